"""How the samples hang together: repeated subjects, and batches."""
