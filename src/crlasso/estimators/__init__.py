"""The regression estimators: each checks its input, calls a solver and stores the fit."""
