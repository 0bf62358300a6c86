"""The files of a lot folder, which docs/lots.md describes."""
