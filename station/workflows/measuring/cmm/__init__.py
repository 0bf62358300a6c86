"""Planning a scan, and carrying it out on a CMM."""
