"""An object that holds matrices together with tables of their samples and features."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Container:
    """What AnnData and Bioconductor's classes have in common.

    Attributes
    ----------
    assays : mapping of str to callable
        Each gives a matrix with one row a sample, of which rows can be sliced. The first is the
        usual one.
    sample_table, feature_table : mapping of str to array-like
        Columns, in the order of ``samples`` and of ``features``.
    """

    file: str
    samples: list[str]
    features: list[str]
    assays: Mapping[str, Callable[[], Any]]
    sample_table: Mapping[str, Any]
    feature_table: Mapping[str, Any]
