"""Imagined parts."""
