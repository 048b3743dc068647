"""The lasso path as glmnet computes it, down to the order and number of its sweeps."""

from typing import NamedTuple

import numpy as np

from crlasso._typing import Floats, Indices
from crlasso.kernels.arrays import padded, padded_size, zeros
from crlasso.kernels.dense import add, assign, dot, products
from crlasso.kernels.jit import kernel
from crlasso.robust.scales import is_constant

_GRID_SIZE = 100
_MAX_SWEEPS = 100_000
GLMNET_TOLERANCE = 1e-7


class LassoPath(NamedTuple):
    """Fits in the data's units, from the largest penalty down."""

    alphas: Floats
    intercepts: Floats
    coefs: Floats
    converged: bool

    def predict(self, X: Floats, alphas: Floats) -> Floats:
        """Predictions at other penalties, one row each, interpolated linearly in the penalty."""
        used = self.coefs.any(axis=0)
        own = np.einsum("ij,kj->ik", X[:, used], self.coefs[:, used]) + self.intercepts
        return np.array([np.interp(alphas, self.alphas[::-1], row[::-1]) for row in own]).T


def lasso_path(X: Floats, y: Floats, tol: float = GLMNET_TOLERANCE) -> LassoPath:
    """The path on glmnet's default grid, which ends early once the fit stops improving."""
    n, p = X.shape
    center, mean = X.mean(axis=0), y.mean()
    norms = np.where(is_constant(X), np.inf, np.sqrt(((X - center) ** 2).sum(axis=0)))
    y_norm = np.inf if is_constant(y) else np.sqrt(((y - mean) ** 2).sum())
    columns, target = padded(((X - center) / norms).T), padded((y - mean) / y_norm)
    gradient = np.zeros(p)
    products(gradient, columns, p, target)
    if not gradient.any():
        return LassoPath(np.zeros(1), np.array([mean]), np.zeros((1, p)), True)

    grid = np.abs(gradient).max() * np.geomspace(1, 0.01 if n < p else 1e-4, _GRID_SIZE)
    coefs = np.zeros((_GRID_SIZE, p))
    length, converged = _descend(columns, target, grid, tol, coefs)
    coefs = coefs[:length] * (y_norm / norms)
    intercepts = mean - np.einsum("kj,j->k", coefs, center)
    return LassoPath(grid[:length] * y_norm / np.sqrt(n), intercepts, coefs, converged)


@kernel
def _descend(
    columns: Floats, y: Floats, grid: Floats, tol: float, coefs: Floats
) -> tuple[int, bool]:
    """Fill ``coefs`` for columns and a response of norm 1; return their number, and convergence.

    Full sweeps update the residuals. Short sweeps, over the columns that have ever been active,
    update only those columns' gradients, through their Gram matrix.
    """
    p = len(columns)
    residuals, entered = zeros(1, len(y))[0], np.zeros((2, p), dtype=np.int64)
    order, is_active = entered[0], entered[1]
    gram, compact = zeros(min(p, 128), min(p, 128)), zeros(2, p)
    assign(residuals, 1.0, y)
    count, known, sweeps, explained, warm = 0, 0, 0, 0.0, False
    for k in range(1, len(grid)):
        coef = coefs[k]
        for a in range(count):
            coef[order[a]] = coefs[k - 1, order[a]]
        while sweeps < _MAX_SWEEPS:
            if warm:
                if count > len(gram):
                    gram, known = zeros(min(p, 2 * count), min(p, 2 * count)), 0
                for a in range(known, count):
                    for b in range(a + 1):
                        gram[a, b] = gram[b, a] = dot(columns[order[a]], columns[order[b]])
                known = count
                sweeps += _short_sweeps(
                    columns, order[:count], gram, compact, grid[k], tol, coef, residuals
                )
            largest = 0.0
            for j in range(p):
                change = _soft_threshold(coef[j] + dot(residuals, columns[j]), grid[k]) - coef[j]
                if change != 0:
                    coef[j] += change
                    add(residuals, -change, columns[j])
                    largest = max(largest, change * change)
                    if not is_active[j]:
                        order[count], is_active[j] = j, 1
                        count += 1
            sweeps += 1
            if largest < tol:
                break
            warm = True
        if sweeps >= _MAX_SWEEPS:
            return k, False
        before, explained = explained, 1 - dot(residuals, residuals)
        if k >= 4 and (explained > 0.999 or explained - before < 1e-5 * explained):
            return k + 1, True
    return len(grid), True


@kernel(allocates=False)
def _short_sweeps(
    columns: Floats,
    order: Indices,
    gram: Floats,
    compact: Floats,
    alpha: float,
    tol: float,
    coef: Floats,
    residuals: Floats,
) -> int:
    count = len(order)
    gradient, slopes = compact[0, : padded_size(count)], compact[1]
    for a in range(count):
        gradient[a], slopes[a] = dot(residuals, columns[order[a]]), coef[order[a]]
    sweeps, largest = 0, np.inf
    while largest >= tol and sweeps < _MAX_SWEEPS:
        sweeps, largest = sweeps + 1, 0.0
        for a in range(count):
            slope = _soft_threshold(slopes[a] + gradient[a], alpha)
            change, slopes[a] = slope - slopes[a], slope
            if change != 0:
                add(gradient, -change, gram[a])
                largest = max(largest, change * change)
    for a in range(count):
        add(residuals, coef[order[a]] - slopes[a], columns[order[a]])
        coef[order[a]] = slopes[a]
    return sweeps


@kernel(allocates=False, inline=True)
def _soft_threshold(value: float, threshold: float) -> float:
    return value - max(min(value, threshold), -threshold)
