# The paper's full grid, with 200 replicates. See docs/cluster.md.
simulations:
  replicates: 200
