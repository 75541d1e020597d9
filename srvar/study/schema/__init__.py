"""A study file: its keys, their checks, and loading it."""
