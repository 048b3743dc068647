"""The reports: they read finished results and fit nothing."""
