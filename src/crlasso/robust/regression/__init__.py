"""S and MM regression, and the losses behind them."""
