"""Saved models, and using them on new samples."""

from crlasso.model.saved import FORMAT_VERSION, Cleaning, Model

__all__ = ["FORMAT_VERSION", "Cleaning", "Model"]
