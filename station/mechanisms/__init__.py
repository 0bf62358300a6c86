"""Precision mechanisms whose accuracy is decided by their parts. They know nothing of lenses."""
