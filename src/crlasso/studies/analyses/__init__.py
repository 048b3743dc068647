"""From fits to the result tables."""
