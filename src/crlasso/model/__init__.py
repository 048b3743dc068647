"""Saved models, and using them on new samples."""

from crlasso.model.cleaning import Cleaning
from crlasso.model.file_format import FORMAT_VERSION
from crlasso.model.saved import Model

__all__ = ["FORMAT_VERSION", "Cleaning", "Model"]
