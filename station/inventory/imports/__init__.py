"""Other programs' and suppliers' files, onto a shelf."""
