"""Which element to shift, how far and which way."""
