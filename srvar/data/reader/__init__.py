"""From a file to a table. `read.py` has the entry; the other files are its stages."""
