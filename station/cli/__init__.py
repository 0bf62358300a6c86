"""The command line. Commands import their numerics when they run, so that help appears at once."""
