"""The baseline of a study with covariates: the best that they predict alone.

Least squares alone would be too easy to beat. A penalized or robust method does better than that
on useless covariates, outlying responses or a mistyped age, with no help from the predictors. So
several fits are validated in the methods' folds, and the one with the lowest error is the baseline.
"""

from collections.abc import Iterator

import numpy as np

from crlasso._typing import Flags, Floats
from crlasso.datasets.dataset import Dataset
from crlasso.model.adjustment import column_quantiles, fill_missing, observed_medians

_PENALTIES = np.geomspace(1e-3, 1e2, 16)
_REWEIGHTINGS = 20
# Tukey's constant for 95% efficiency, in units of the median absolute residual.
_BISQUARE = 4.685 * 1.4826
_MOST_STEPS = 20


def covariate_values(dataset: Dataset) -> Floats:
    columns = [dataset.features.index(name) for name in dataset.covariates]
    return np.asarray(dataset.X[:, columns], dtype=float)


def filled_covariates(dataset: Dataset) -> Floats:
    """With the medians of all rows in their gaps, so not for use within a fold."""
    covariates = covariate_values(dataset)
    return fill_missing(covariates, observed_medians(covariates))


def covariate_predictions(covariates: Floats, y: Floats, folds: Flags) -> tuple[Floats, Floats]:
    """The held-out predictions with the least squared error, and with the least absolute error.

    ``folds`` has each fold's training rows. Every row is held out once.
    """
    by_fold = [np.column_stack(list(_candidates(covariates, y, train))) for train in folds]
    predictions = np.empty((len(y), by_fold[0].shape[1]))
    for train, predicted in zip(folds, by_fold, strict=True):
        predictions[~train] = predicted
    errors = np.abs(predictions - y[:, np.newaxis])
    best, most_central = (errors**2).sum(axis=0).argmin(), errors.sum(axis=0).argmin()
    return predictions[:, best], predictions[:, most_central]


def _candidates(covariates: Floats, y: Floats, train: Flags) -> Iterator[Floats]:
    known, held_out = y[train], (~train).sum()
    yield np.full(held_out, known.mean())
    yield np.full(held_out, np.median(known))
    filled = fill_missing(covariates, observed_medians(covariates[train]))
    plain, tamed = _standardized(filled, train), _standardized(_tamed(filled, train), train)
    is_graded = [len(np.unique(column)) > 2 for column in covariates.T]
    curved = np.hstack([tamed, _standardized(tamed[:, is_graded] ** 2, train)])
    for columns in (plain, curved):
        X = np.column_stack([np.ones(len(y)), columns])
        yield X[~train] @ _least_squares(X[train], known)
        yield X[~train] @ _ridge(X[train], known)
        for some in (X, X[:, _forward_selection(X[train], known)]):
            yield some[~train] @ _least_squares(some[train], known)
            for slopes in _robust_fits(some[train], known):
                yield some[~train] @ slopes


def _standardized(X: Floats, train: Flags) -> Floats:
    spread = np.where(np.ptp(X[train], axis=0) > 0, X[train].std(axis=0), np.inf)
    return (X - X[train].mean(axis=0)) / spread


def _tamed(X: Floats, train: Flags) -> Floats:
    """Gross errors are replaced by the median."""
    low, median, high = column_quantiles(X[train], [0.1, 0.5, 0.9])
    reach = np.where(high > low, 1.5 * (high - low), np.inf)
    return np.where((low - reach > X) | (high + reach < X), median, X)


def _least_squares(X: Floats, y: Floats) -> Floats:
    return np.asarray(np.linalg.lstsq(X, y, rcond=1e-10)[0])


def _ridge(X: Floats, y: Floats) -> Floats:
    """At the penalty of generalized cross-validation. The first column is the intercept's."""
    left, values, right = np.linalg.svd(X[:, 1:], full_matrices=False)
    centered, n = y - y.mean(), len(y)
    pull = left.T @ centered
    inverse = values / (values**2 + n * _PENALTIES[:, np.newaxis])
    errors = ((centered - (inverse * values * pull) @ left.T) ** 2).sum(axis=1)
    freedom = np.maximum(n - 1 - (inverse * values).sum(axis=1), 1e-3)
    return np.r_[y.mean(), (inverse[(errors / freedom**2).argmin()] * pull) @ right]


def _forward_selection(X: Floats, y: Floats) -> list[int]:
    """The intercept's column, and those that lower the BIC one after another."""
    n, chosen = len(y), [0]
    rest, residual = X - X.mean(axis=0), y - y.mean()
    for _ in range(min(_MOST_STEPS, n // 3)):
        sizes = (rest**2).sum(axis=0)
        gains = (residual @ rest) ** 2 / np.where(sizes > 1e-8 * n, sizes, np.inf)
        best = int(gains.argmax())
        if gains[best] <= (1 - n ** (-1 / n)) * (residual @ residual):
            break
        chosen.append(best)
        direction = rest[:, best] / np.sqrt(sizes[best])
        residual = residual - direction * (direction @ residual)
        rest = rest - np.outer(direction, direction @ rest)
    return chosen


def _robust_fits(X: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The least absolute deviations, and the bisquare fit that starts there."""

    def refit(weights: Floats) -> Floats:
        weighted = X.T * (weights / weights.max())
        return np.linalg.solve(weighted @ X + 1e-9 * np.eye(X.shape[1]), weighted @ y)

    floor, slopes = 1e-4 * (y.std() or 1.0), refit(np.ones(len(y)))
    for _ in range(_REWEIGHTINGS):
        slopes = refit(1 / np.maximum(np.abs(y - X @ slopes), floor))
    central, reach = slopes, _BISQUARE * max(np.median(np.abs(y - X @ slopes)), floor)
    for _ in range(_REWEIGHTINGS // 2):
        slopes = refit(np.maximum(1 - ((y - X @ slopes) / reach) ** 2, 1e-6) ** 2)
    return central, slopes
