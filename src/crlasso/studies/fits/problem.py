"""One regression to fit and predict."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crlasso._typing import Floats
from crlasso.robust.random_stream import RandomStream


@dataclass(frozen=True)
class Problem:
    """Training rows, which may have missing cells, and rows to predict."""

    number: int
    features: Sequence[str]
    X: Floats
    y: Floats
    X_test: Floats
    seed: int
    stream: RandomStream | None = None
    """Where R's generator stands when the fit begins, if not fresh from the seed."""


def observed_medians(X: Floats) -> Floats:
    """Each column's median over its observed cells; 0, the standardized centre, if it has none."""
    return np.nanmedian(np.where(np.isnan(X).all(axis=0), 0.0, X), axis=0)


def fill_missing(X: Floats, values: Floats) -> Floats:
    return np.where(np.isnan(X), values, X)
