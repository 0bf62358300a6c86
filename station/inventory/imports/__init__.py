"""Other programs' and suppliers' files, into an inventory."""
