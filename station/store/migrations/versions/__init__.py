"""One file for each layout of the store."""
