"""From one surface's points to its form: without dust and noise, and with what remains uncertain."""
