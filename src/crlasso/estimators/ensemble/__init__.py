"""The parts of `CellwiseEnsemble`: the cleaner, the members, their stack and the saved form."""
