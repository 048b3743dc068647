"""The algorithms behind the estimators, on checked arrays."""
