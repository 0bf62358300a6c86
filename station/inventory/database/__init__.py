"""The store as an inventory, with its cache of part models."""
