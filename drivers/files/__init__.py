"""Readers of measurement files."""
