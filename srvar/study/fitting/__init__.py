"""The plan of a study's fits, and the jobs that run them."""
