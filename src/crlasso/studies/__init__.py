"""The analyses that the workflow runs: each makes numbered problems, fits them and scores them."""
