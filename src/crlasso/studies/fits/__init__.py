"""Fitting a method to a problem, and what is kept of the fit."""
