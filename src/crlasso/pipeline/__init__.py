"""What the workflow needs around a study: its config, its plan, its logs and its provenance."""
