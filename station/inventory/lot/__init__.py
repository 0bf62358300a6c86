"""The files of a lot folder, which docs/reference/lots.md describes."""
