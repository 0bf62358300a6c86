"""The commands that predict, pair, build and align kits."""
