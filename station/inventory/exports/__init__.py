"""Measurements and records, out to files."""
