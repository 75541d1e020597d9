# Used by every run, through `srvar run` or plain `snakemake`.

# srvar locks the results folder itself, with a lock that dies with the run.
nolock: true
rerun-incomplete: true
# Changes of content reach the rules as changed request files and job names.
rerun-triggers: [mtime]
keep-going: true
show-failed-logs: true
scheduler: greedy
# A rule only waits for the process of its step, so it needs no second Snakemake.
force-use-threads: true
