"""From raw readings to corrected values with an uncertainty."""
