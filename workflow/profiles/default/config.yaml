# An interrupted job is simply run again.
rerun-incomplete: true
# All jobs take one core, so the default scheduler's optimizing would only cost time.
scheduler: greedy
# One line a job. To see why each is run: snakemake --dry-run --workflow-profile none
quiet: [reason, host]
