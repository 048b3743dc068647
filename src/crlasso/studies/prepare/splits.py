"""Splits of the rows into training and held-out ones, each with the columns screened for it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from crlasso._typing import Floats, Indices
from crlasso.studies.fits.problem import Problem
from crlasso.studies.prepare.arrays import ArrayFile


@dataclass(frozen=True)
class Splits(ArrayFile):
    """What every method is fitted to in one analysis, so that the screening is done once."""

    samples: list[str]
    features: list[str]
    """Those that some split keeps."""
    X: Floats
    responses: Floats
    """One row for each version of the response: the real one, then any shuffles of it."""
    response_index: Indices
    train: NDArray[np.bool_]
    """Of shape (splits, samples)."""
    columns: Indices
    """Of shape (splits, kept predictors), best first."""
    scale_on_all_rows: bool
    seed: int

    def __len__(self) -> int:
        return len(self.train)

    def response(self, number: int) -> Floats:
        return self.responses[self.response_index[number]]

    def problem(self, number: int) -> Problem:
        from crlasso.robust.scales import robust_standardization  # the tables need no numba

        train, columns = self.train[number], self.columns[number]
        X = self.X[:, columns]
        center, scale = robust_standardization(X if self.scale_on_all_rows else X[train])
        X = (X - center) / scale
        features = [self.features[column] for column in columns]
        y = self.response(number)[train]
        return Problem(number, features, X[train], y, X[~train], self.seed)

    def problems(self, part: int = 1, parts: int = 1) -> Iterator[Problem]:
        """The problems of one job out of several, counting from 1."""
        return map(self.problem, range(part - 1, len(self), parts))
