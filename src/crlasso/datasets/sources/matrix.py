"""The user's own matrix, with one column a sample."""

from crlasso.datasets.sources.base import Kind


class Matrix(Kind):
    """It is never downloaded. Its reader learns from the source's kind which way round it is."""
