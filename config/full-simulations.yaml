# The paper's full grid: snakemake --profile workflow/profiles/slurm --configfile config/full-simulations.yaml -- simulations
simulations:
  replicates: 200
