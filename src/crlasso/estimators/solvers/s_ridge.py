"""S-ridge regression (Maronna 2011): m · scale(residuals)² + penalty · ‖slopes‖²."""

from typing import NamedTuple

import numpy as np

from crlasso._typing import Floats
from crlasso.estimators.solvers.s_ridge_starts import (
    UNIT_BISQUARE,
    best_starts,
    gram_matrix,
    ridge_equations,
)
from crlasso.kernels.arrays import padded, padded_size, zeros
from crlasso.kernels.dense import add, add_rows, assign, clear, dot, solve_symmetric, weighted_gram
from crlasso.kernels.eigen import symmetric_eigen
from crlasso.kernels.jit import kernel
from crlasso.kernels.simd import LANES, fill, fma, largest, load, maximum, store, total
from crlasso.robust.regression.losses import m_scale, set_weights

_MAX_ROUNDS, _TOLERANCE = 50, 1e-4


class SRidgeFit(NamedTuple):
    """A local minimum, with the weights and the ridge parameter of its last round."""

    objective: float
    ridge: float
    intercept: float
    slopes: Floats
    weights: Floats


class SRidge:
    """Fits to one set of rows, at any penalty and breakdown point."""

    def __init__(self, scores: Floats, y: Floats) -> None:
        self.m, self.q = scores.shape
        self.scores, self.y, self.ones = scores, padded(y), padded(np.ones(self.m))
        self.equations = ridge_equations(np.column_stack([np.ones(self.m), scores]))
        self.columns, self.rows = padded(scores.T), padded(np.column_stack([scores, y]))
        self._no_kernel = zeros(0, self.m)
        wide = 2 * self.q > self.m
        self._kernel = gram_matrix(scores.T, np.ones(self.q)) if wide else self._no_kernel

    def fit(self, alpha: float, delta: float) -> SRidgeFit:
        """Refine the best starts, and return the best of them."""
        penalty = alpha * (23.9716 - 73.4391 * delta + 64.9480 * delta**2)
        inner_products = self._kernel if alpha > 0 else self._no_kernel
        fits = []
        starts = best_starts(self.equations, self.m, self.y, alpha, delta, penalty)
        for coef, scale in zip(*starts, strict=True):
            slopes, weights = np.zeros(self.rows.shape[1]), np.zeros(len(self.y))
            slopes[: self.q] = coef[1 : self.q + 1]
            objective, ridge, intercept = _refine(
                *(self.columns, self.rows, inner_products, self.y, self.ones, delta, penalty),
                *(coef[0], slopes, scale, weights),
            )
            fits.append(SRidgeFit(objective, ridge, intercept, slopes[: self.q], weights[: self.m]))
        return min(fits, key=lambda fit: fit.objective)

    def degrees_of_freedom(self, fit: SRidgeFit) -> float:
        """The trace of the weighted ridge's hat matrix."""
        values = symmetric_eigen(gram_matrix(self.scores, fit.weights)[: self.q, : self.q])[0]
        values = values[values > 1e-14 * values.max()]
        return float((values / (values + fit.ridge)).sum())


@kernel
def _refine(
    columns: Floats,
    rows: Floats,
    inner_products: Floats,
    y: Floats,
    ones: Floats,
    delta: float,
    penalty: float,
    intercept: float,
    slopes: Floats,
    scale: float,
    weights: Floats,
) -> tuple[float, float, float]:
    """Reweight until the fit settles; return the objective, ridge parameter and intercept.

    Given the rows' inner products, each round is solved among the rows of positive weight.
    """
    m, q = len(rows), len(columns)
    size = m if len(inner_products) else q
    system, kept = zeros(padded_size(size + 1), size + 1), np.zeros(m, dtype=np.uint64)
    by_row = zeros(3, m)
    residuals, unexplained, dual = by_row[0], by_row[1], by_row[2]
    assign(residuals, 1.0, y)
    add_rows(residuals, -1.0, columns, q, slopes)
    add(residuals, -intercept, ones)
    assign(weights, 1.0, ones)
    objective, ridge = m * scale * scale + penalty * dot(slopes, slopes), 0.0
    for _ in range(_MAX_ROUNDS):
        if not scale > 1e-10:
            break
        set_weights(weights, residuals, fill(scale), UNIT_BISQUARE)
        spread = fill(0.0)
        for i in range(0, m, LANES):
            weight, residual = load(weights, i) * load(ones, i), load(residuals, i)
            store(weight, weights, i)
            spread = fma(weight * residual, residual, spread)
        ridge = penalty * total(spread) / (m * scale * scale)

        if len(inner_products):
            count = 0
            for i in range(m):
                kept[count] = i
                count += weights[i] > 0
            for a in range(count):
                source, target = inner_products[kept[a]], system[a]
                for b in range(np.uint64(a), np.uint64(count)):
                    target[b] = source[kept[b]]
                target[a] += ridge / weights[kept[a]]
                target[count] = y[kept[a]] - intercept
            solve_symmetric(dual, system, count)
            clear(slopes)
            for a in range(count):
                add(slopes, dual[a], rows[kept[a]])
            slopes[q] = 0.0
        else:
            for i in range(m):
                rows[i, q] = y[i] - intercept
            weighted_gram(system, rows, m, q + 1, weights)
            for j in range(q):
                system[j, j] += ridge
            solve_symmetric(slopes, system, q)

        assign(unexplained, 1.0, y)
        add_rows(unexplained, -1.0, columns, q, slopes)
        # The scale equation leaves at least 1 - delta of the rows inside the loss, with weight.
        intercept = dot(weights, unexplained) / max(dot(weights, ones), 1e-300)
        moved = fill(0.0)
        for i in range(0, m, LANES):
            residual = fma(-intercept, load(ones, i), load(unexplained, i))
            moved = maximum(abs(residual - load(residuals, i)), moved)
            store(residual, residuals, i)
        scale = m_scale(residuals, delta * m, scale, UNIT_BISQUARE, 1e-6, 100)
        before, objective = objective, m * scale * scale + penalty * dot(slopes, slopes)
        if 1 - objective / before <= _TOLERANCE and largest(moved) <= _TOLERANCE * scale:
            break
    return objective, ridge, intercept
