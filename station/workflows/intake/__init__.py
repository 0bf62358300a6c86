"""Many files at once: matched to serials, shown, and then stored as one change."""
