"""Choosing, predicting, building and aligning kits."""
