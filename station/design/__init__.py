"""The drawing: parts, sizes, fits and limits."""
