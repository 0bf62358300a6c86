"""Which parts go together, and how each is turned."""
