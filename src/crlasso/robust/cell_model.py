"""The model by which DDC predicts each cell from the rest of its row."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from crlasso._typing import Flags, Floats, Indices
from crlasso.robust.cell_statistics import CUTOFF, TINY, correlation, location, scale, slope
from crlasso.robust.scales import row_medians

_MAX_NEIGHBOURS = 100
_MIN_CORRELATION = 0.5
# Few enough to stay in the processor's cache.
_CELLS_AT_ONCE = 12_000


@dataclass(frozen=True)
class CellModel:
    """Row j of ``weights`` and ``slopes`` predicts column j from itself and its neighbours."""

    location: Floats
    scale: Floats
    weights: sparse.csr_array
    slopes: sparse.csr_array
    deshrinkage: Floats
    residual_scale: Floats
    standalone: Flags

    def predict(self, X: Floats) -> tuple[Floats, Floats]:
        """Each cell's predicted value and standardized residual."""
        z = ((X - self.location) / self.scale).T
        raw = _raw_prediction(self.weights, self.slopes, _filtered(z))
        predicted = np.nan_to_num(self.deshrinkage[:, None] * raw)
        residuals = np.where(
            self.standalone[:, None], z, (z - predicted) / self.residual_scale[:, None]
        )
        return self.location + self.scale * predicted.T, residuals.T


def fit_cell_model(X: Floats) -> CellModel:
    """Fit the model to columns that each have a positive MAD."""
    columns = np.ascontiguousarray(X.T)
    center = location(columns)
    spread = scale(columns - center[:, None])
    z = (columns - center[:, None]) / spread[:, None]
    u = _filtered(z)

    targets, sources, strengths = _neighbours(u)
    own = np.arange(len(z))
    index, shape = (np.r_[targets, own], np.r_[sources, own]), (len(z), len(z))
    ones = np.ones(len(z))
    weights = sparse.csr_array((np.r_[strengths, ones], index), shape)
    slopes = sparse.csr_array((np.r_[_for_pairs(slope, u, targets, sources), ones], index), shape)

    standalone = ~np.isin(own, targets)
    raw = _raw_prediction(weights, slopes, u)
    deshrinkage = np.where(standalone, 1.0, slope(z, raw))
    residual_scale = scale(z - np.nan_to_num(deshrinkage[:, None] * raw))
    # A column that is predicted exactly has no residual scale, so it is judged on its own.
    exact = residual_scale < TINY
    residual_scale[standalone | exact] = 1.0
    return CellModel(
        center, spread, weights, slopes, deshrinkage, residual_scale, standalone | exact
    )


def judgeable(X: Floats) -> tuple[Flags, Flags]:
    """The rows and the columns that DDC can judge. Missing cells are NaN."""
    n, p = X.shape
    missing = np.isnan(X)
    rows = np.ones(n, dtype=bool)
    columns = np.any(np.arange(1, n + 1)[:, None] != X, axis=0)
    for by_column in (True, False) if columns.sum() >= 5 * n else (False, True):
        if by_column:
            columns &= 2 * missing[rows].sum(axis=0) <= rows.sum()
        else:
            rows &= 2 * missing[:, columns].sum(axis=1) <= columns.sum()
    if rows.sum() < 3:
        return rows, np.zeros(p, dtype=bool)
    ordered = np.sort(X[rows].T, axis=1)
    middle = row_medians(ordered)
    columns &= np.count_nonzero(np.diff(ordered) > 0, axis=1) >= 3
    columns &= row_medians(np.abs(ordered - middle[:, None])) > TINY * np.abs(middle)
    return rows, columns


def _filtered(z: Floats) -> Floats:
    return np.where(np.abs(z) <= CUTOFF, z, np.nan)


def _neighbours(u: Floats) -> tuple[Indices, Indices, Floats]:
    """Each column, a neighbour of it, and their absolute correlation."""
    p = len(u)
    first, second, strengths = [], [], []
    step = max(2**20 // p, 1)
    for start in range(0, p, step):
        a, b = np.nonzero(np.arange(start, min(start + step, p))[:, None] < np.arange(p))
        strength = np.abs(_for_pairs(correlation, u, a + start, b))
        strong = strength >= _MIN_CORRELATION
        first.append(a[strong] + start)
        second.append(b[strong])
        strengths.append(strength[strong])
    targets, sources = np.concatenate(first + second), np.concatenate(second + first)
    strength = np.concatenate(strengths * 2)
    order = np.lexsort((sources, -strength, targets))
    place = np.arange(len(order)) - np.searchsorted(targets[order], targets[order])
    kept = order[place < _MAX_NEIGHBOURS]
    return targets[kept], sources[kept], strength[kept]


def _for_pairs(
    statistic: Callable[[Floats, Floats], Floats], u: Floats, first: Indices, second: Indices
) -> Floats:
    result = np.empty(len(first))
    step = max(_CELLS_AT_ONCE // u.shape[1], 1)
    for start in range(0, len(first), step):
        part = slice(start, start + step)
        result[part] = statistic(u[first[part]], u[second[part]])
    return result


def _raw_prediction(weights: sparse.csr_array, slopes: sparse.csr_array, u: Floats) -> Floats:
    totals = weights @ (~np.isnan(u)).astype(np.float64)
    return np.asarray((weights * slopes) @ np.nan_to_num(u) / np.where(totals > 0, totals, np.nan))
