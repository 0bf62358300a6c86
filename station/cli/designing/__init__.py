"""The commands that work on a design alone."""
