"""Taking measurements, and planning them."""
