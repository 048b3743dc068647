"""Robust scales, correlation, regression and cell detection, and the kernels behind them."""
