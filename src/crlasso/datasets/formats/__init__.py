"""File formats. Each becomes a `Grid` of text cells, so that every later rule is written once."""
