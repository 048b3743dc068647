"""Robust scales, correlation, screening and cell detection, and R's random stream."""
