"""From points to a model of the real part."""
