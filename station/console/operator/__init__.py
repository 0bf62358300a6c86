"""The operator's five screens."""
