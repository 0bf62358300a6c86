"""Adding a design's history to a store, which may have none of it, some of it, or more."""
