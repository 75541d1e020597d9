"""A study's tables, as data and laid out for reading."""
