"""Writing files safely, and knowing them by their checksums."""
