"""Measurements into and out of lots and stores."""
