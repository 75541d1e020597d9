"""Starting a study: `init`, the results folder's lock, Snakemake and the steps of its rules."""
