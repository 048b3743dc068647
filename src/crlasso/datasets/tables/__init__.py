"""From a grid of cells to samples and variables."""
