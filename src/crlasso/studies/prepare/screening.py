"""Screening by winsorized correlation, beyond the adjusted covariates. Kept ones always pass."""

from collections.abc import Iterator, Sequence

import numpy as np

from crlasso._typing import Flags, Floats, Indices
from crlasso.datasets.dataset import Dataset
from crlasso.robust.ranking import screen, screen_subsets
from crlasso.studies.fits.folds import Fold, Predictors


def screen_dataset(dataset: Dataset, k: int) -> tuple[Indices, list[float]]:
    """The columns that a screened method sees when all rows are used, and their correlations.

    The k best predictors come first. The correlations end with those of the adjusted covariates.
    """
    candidates, kept = _column_roles(dataset)
    [(X, [y])] = _beyond_covariates(dataset, dataset.y[np.newaxis], [np.full(len(dataset.y), True)])
    columns, correlations = [], []
    for among, count in ((candidates, k), (kept, len(kept))):
        if len(among):
            order, correlation = screen(_take(X, among), y, count)
            columns += among[order].tolist()
            correlations += correlation[order].tolist()
    if dataset.adjusted:
        correlations += screen(Predictors.of(dataset).covariates, dataset.y, 1)[1].tolist()
    return np.array(columns), correlations


def screen_splits(dataset: Dataset, responses: Floats, train: Flags, k: int) -> Indices:
    """The columns kept when only the training rows are seen, for each response and then split."""
    candidates, kept = _column_roles(dataset)
    always = np.tile(kept, (len(responses) * len(train), 1))
    if not len(candidates):
        return always
    if dataset.adjusted:
        by_split = [
            [screen(_take(X, candidates), y, k)[0] for y in adjusted]
            for X, adjusted in _beyond_covariates(dataset, responses, list(train))
        ]
        best = np.concatenate(np.swapaxes(by_split, 0, 1))
    else:
        X, subsets = _take(dataset.X, candidates), [np.flatnonzero(rows) for rows in train]
        best = np.vstack([screen_subsets(X, y, subsets, k) for y in responses])
    return np.hstack([candidates[best], always])


def _beyond_covariates(
    dataset: Dataset, responses: Floats, splits: Sequence[Flags]
) -> Iterator[tuple[Floats, list[Floats]]]:
    """For each split, what the covariates leave of its training rows and of each response."""
    predictors = Predictors.of(dataset)
    no_columns = Predictors(
        np.array(dataset.adjusted), predictors.covariates, len(dataset.adjusted)
    )
    for train in splits:
        X = Fold(0, predictors, dataset.y, train, None, 0).pose().X
        yield X, [Fold(0, no_columns, y, train, None, 0).pose().y for y in responses]


def _column_roles(dataset: Dataset) -> tuple[Indices, Indices]:
    """The columns to screen, and the covariates that bypass it."""
    covariates = set(dataset.covariates)
    free = dataset.features[: len(dataset.features) - len(dataset.adjusted)]
    is_kept = np.array([feature in covariates for feature in free], dtype=bool)
    return np.flatnonzero(~is_kept), np.flatnonzero(is_kept)


def _take(X: Floats, columns: Indices) -> Floats:
    """The matrix may be large: copy it only if the columns are not its first."""
    return X[:, : len(columns)] if columns[-1] == len(columns) - 1 else X[:, columns]
