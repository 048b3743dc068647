"""One regression to fit and predict."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from crlasso.robust.random_stream import RandomStream

# Not those of robust.arrays, which would bring numba into the tables and the reports.
Matrix = NDArray[np.float64]
Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Problem:
    """Training rows, which may have missing cells, and rows to predict."""

    number: int
    features: Sequence[str]
    X: Matrix
    y: Matrix
    X_test: Matrix
    seed: int
    stream: RandomStream | None = None
    """Where R's generator stands when the fit begins, if not fresh from the seed."""


def observed_medians(X: Matrix) -> Matrix:
    """Each column's median over its observed cells; 0, the standardized centre, if it has none."""
    return np.nanmedian(np.where(np.isnan(X).all(axis=0), 0.0, X), axis=0)


def fill_missing(X: Matrix, values: Matrix) -> Matrix:
    return np.where(np.isnan(X), values, X)
