"""Finds a part in a scan that has no labels, and says which feature each point is on."""
