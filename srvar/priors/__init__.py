"""Prior families, each in a file of its name. `spec/prior.py` has the table of them."""
