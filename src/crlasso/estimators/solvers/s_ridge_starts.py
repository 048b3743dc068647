"""The Peña-Yohai starts of an S-ridge: ridge fits that leave out the most influential rows."""

import numpy as np

from crlasso._typing import Floats, Indices
from crlasso.kernels.arrays import padded, padded_size, zeros
from crlasso.kernels.dense import (
    add,
    add_rows,
    assign,
    cholesky,
    clear,
    dot,
    products,
    solve_symmetric,
    weighted_gram,
)
from crlasso.kernels.eigen import diagonalize
from crlasso.kernels.jit import kernel
from crlasso.kernels.order_statistics import median
from crlasso.kernels.simd import LANES, fill, load, store, total
from crlasso.robust.regression.losses import bisquare, m_scale, rho_sums

UNIT_BISQUARE = bisquare(1)
STARTS = 5


class Ridge:
    """Ridge regression with a free intercept, in coordinates where its equations are the identity.

    With RᵀR the penalized Gram matrix, ``basis`` is R⁻ᵀ times the design's columns, and
    ``unwhiten`` is R⁻ᵀ. Both have a row for each coefficient.
    """

    def __init__(self, equations: Floats, m: int, y: Floats, penalty: float) -> None:
        k = len(equations)
        system = padded(equations)
        system.flat[system.shape[1] + 1 :: system.shape[1] + 1] += penalty
        cholesky(system, k, 2 * k + m, np.empty(k))
        self.basis, self.unwhiten = (
            padded(system[:, k : k + m]),
            padded(system[:, k + m : 2 * k + m]),
        )
        whitened = zeros(1, k)[0]
        products(whitened, self.basis, k, y)
        self.coef, self.residuals = np.zeros_like(whitened), y.copy()
        add_rows(self.coef, 1.0, self.unwhiten, k, whitened)
        add_rows(self.residuals, -1.0, self.basis, k, whitened)


def ridge_equations(design: Floats) -> Floats:
    """[XᵀX, Xᵀ, I] for a design whose first column is ones; what `Ridge` factors."""
    m, k = design.shape
    return np.hstack([gram_matrix(design, np.ones(m))[:k, :k], design.T, np.eye(k)])


def gram_matrix(rows: Floats, weights: Floats) -> Floats:
    """Σ weights[i] · rows[i]ᵀ rows[i]: both triangles, padded."""
    k = rows.shape[1]
    gram: Floats = zeros(padded_size(k), k)
    weighted_gram(gram, padded(rows), len(rows), k, weights)
    _mirror(gram)
    return gram


def best_starts(
    equations: Floats, m: int, y: Floats, alpha: float, delta: float, penalty: float
) -> tuple[Floats, Floats]:
    """The five candidates with the smallest objective: their coefficients and their scales."""
    full = Ridge(equations, m, y, alpha)
    components = _sensitivity_components(full, m, alpha)
    d = int(delta * m)
    extremes = np.concatenate([-components, components, -np.abs(components)])
    left_out = np.sort(np.argpartition(extremes, max(d - 1, 0))[:, :d])
    ridge = Ridge(equations, m, y, alpha * (m - d) / m)

    coefs, scores = zeros(STARTS, len(equations)), np.full((2, STARTS), np.inf)
    _offer(coefs, scores, full.coef, full.residuals, m, delta, penalty, np.zeros_like(y))
    # A deletion is solved among the rows left out or among the coefficients, whichever is cheaper.
    hat = (
        gram_matrix(ridge.basis[:, :m], np.ones(len(equations)))
        if d < 2 * len(equations)
        else zeros(0, m)
    )
    _offer_deletions(
        *(coefs, scores, left_out, ridge.basis, padded(ridge.basis[:, :m].T), hat),
        *(ridge.unwhiten, ridge.coef, ridge.residuals, delta, penalty),
    )
    # Components often agree on the rows, and a repeated start would only repeat its result.
    distinct = np.unique(scores[0], return_index=True)[1]
    distinct = distinct[np.isfinite(scores[0, distinct])]
    return coefs[distinct], scores[1, distinct]


def _sensitivity_components(ridge: Ridge, m: int, alpha: float) -> Floats:
    """The directions in which leaving out a row moves the fitted values most; one a row."""
    k = len(ridge.basis)
    # The penalty counts as further rows of a least squares problem.
    orthonormal = np.hstack([ridge.basis[:, :m], np.sqrt(alpha) * ridge.unwhiten[:, 1:k]])
    residuals = np.concatenate([ridge.residuals[:m], np.sqrt(alpha) * ridge.coef[1:k]])
    leverages = np.einsum("ji,ji->i", orthonormal, orthonormal)
    influence = gram_matrix(orthonormal.T, (residuals / np.maximum(1 - leverages, 1e-10)) ** 2)
    components = padded(ridge.basis)
    diagonalize(influence, k, np.empty(k), components)
    return components[:, :m]


@kernel(allocates=False)
def _mirror(matrix: Floats) -> None:
    for r in range(len(matrix)):
        for c in range(r):
            matrix[r, c] = matrix[c, r]


@kernel
def _offer_deletions(
    coefs: Floats,
    scores: Floats,
    left_out: Indices,
    basis: Floats,
    basis_rows: Floats,
    hat: Floats,
    unwhiten: Floats,
    coef: Floats,
    residuals: Floats,
    delta: float,
    penalty: float,
) -> None:
    """Offer the ridge fit without each set of rows, as an exact update of the fit with them."""
    m, k, d = len(basis_rows), len(basis), left_out.shape[1]
    size = d if len(hat) else k
    system, gathered = zeros(padded_size(size + 1), size + 1), zeros(d, k + 1)
    by_row, by_coef = zeros(3, m), zeros(2, k)
    trial_residuals, scratch, solution, shift, trial = (
        by_row[0],
        by_row[1],
        by_row[2],
        by_coef[0],
        by_coef[1],
    )
    for candidate in range(len(left_out)):
        rows = left_out[candidate]
        if len(hat):
            for a in range(d):
                source, target = hat[rows[a]], system[a]
                for b in range(a, d):
                    target[np.uint64(b)] = -source[np.uint64(rows[np.uint64(b)])]
                target[a] += 1.0
                target[d] = residuals[rows[a]]
            solve_symmetric(solution, system, d)
            clear(shift)
            for a in range(d):
                add(shift, solution[a], basis_rows[rows[a]])
        else:
            for a in range(d):
                assign(gathered[a, : len(shift)], 1.0, basis_rows[rows[a]])
                gathered[a, k], solution[a] = -residuals[rows[a]], -1.0
            weighted_gram(system, gathered, d, k + 1, solution)
            for a in range(k):
                system[a, a] += 1.0
            solve_symmetric(shift, system, k)
        assign(trial, 1.0, coef)
        add_rows(trial, -1.0, unwhiten, k, shift)
        assign(trial_residuals, 1.0, residuals)
        add_rows(trial_residuals, 1.0, basis, k, shift)
        _offer(coefs, scores, trial, trial_residuals, m, delta, penalty, scratch)


@kernel(allocates=False)
def _offer(
    coefs: Floats,
    scores: Floats,
    coef: Floats,
    residuals: Floats,
    m: int,
    delta: float,
    penalty: float,
    scratch: Floats,
) -> None:
    """Let a candidate replace the worst so far. ``scores`` holds objectives and scales."""
    worst = 0
    for s in range(STARTS):
        worst = s if scores[0, s] > scores[0, worst] else worst
    cost = penalty * max(dot(coef, coef) - coef[0] * coef[0], 0.0)
    room = (scores[0, worst] - cost) / m
    if not (
        room > 0 and total(rho_sums(residuals, fill(np.sqrt(room)), UNIT_BISQUARE)) < delta * m
    ):
        return
    for i in range(0, m, LANES):
        store(abs(load(residuals, i)), scratch, i)
    start = median(scratch, m, 0.3 * np.sqrt(room)) / 0.6745
    scale = m_scale(residuals, delta * m, start, UNIT_BISQUARE, 1e-6, 100)
    if m * scale * scale + cost < scores[0, worst]:
        scores[0, worst], scores[1, worst] = m * scale * scale + cost, scale
        assign(coefs[worst], 1.0, coef)
