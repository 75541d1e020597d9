"""The draws of a fit: collecting them, their views, their convergence and their file."""
