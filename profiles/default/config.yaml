# Snakemake reads this on every run, and it overrides --profile: keep `cores` out of it.
rerun-incomplete: true
show-failed-logs: true
# The default scheduler slows down badly once thousands of jobs are queued.
scheduler: greedy
# Digests and stamps decide what is out of date. The other triggers would only add false alarms.
rerun-triggers: [mtime]
