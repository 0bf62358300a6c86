"""Lens files of design programs: read, checked, and given a proposed mounting."""
