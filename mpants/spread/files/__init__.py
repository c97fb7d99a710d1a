"""Reading and writing that the members share. Only plain, faultless files are read here."""
