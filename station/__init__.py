"""Virtual Assembly Station."""
