"""From poses to aberrations; and prescriptions."""
