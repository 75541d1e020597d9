"""Studies: a YAML file in, fits, scores and a report out."""
