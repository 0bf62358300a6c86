"""Designs that ship with the station."""
