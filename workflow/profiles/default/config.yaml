# An interrupted job is simply run again.
rerun-incomplete: true
# One line a job. To see why each is run: snakemake --dry-run --workflow-profile none
quiet: [reason, host]
