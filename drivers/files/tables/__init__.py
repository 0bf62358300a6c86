"""How `drivers.files.table` reads a table, and how one is written."""
