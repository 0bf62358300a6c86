"""From parts to poses."""
