"""The commands that take measurements."""
