"""From bytes to readings and points."""
