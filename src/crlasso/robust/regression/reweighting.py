"""Reweighted least squares for S- and M-estimates. The arrays are those of `fast_s`."""

import numpy as np

from crlasso._typing import Floats
from crlasso.kernels.arrays import zeros
from crlasso.kernels.dense import (
    add,
    add_rows,
    assign,
    products,
    solve_again,
    solve_symmetric,
    weighted_gram,
)
from crlasso.kernels.jit import kernel
from crlasso.kernels.simd import LANES, fill, load, store
from crlasso.robust.regression.fast_s import EXACT
from crlasso.robust.regression.losses import Loss, m_scale, set_weights


@kernel
def reweight(
    rows: Floats,
    columns: Floats,
    units: Floats,
    coef: Floats,
    scale: float,
    loss: Loss,
    rescale: bool,
    max_iter: int,
    drift: float,
) -> tuple[float, bool]:
    """Improve ``coef`` in place; return the scale, and whether the steps settled.

    ``columns`` is ``rows`` transposed. With ``rescale`` these are S-steps, and otherwise M-steps.
    The equations are factored anew once the fit has moved by ``drift`` scales. Any small drift
    leads to the same solution, as each step uses the true gradient; 0 takes R's very steps.
    """
    n, q = len(rows), len(columns) - 1
    by_row, equations = zeros(2, n), zeros(n, rows.shape[1])
    residuals, weights = by_row[0], by_row[1]
    system, step = zeros(rows.shape[1], q + 1), zeros(1, len(coef))[0]
    for i in range(n):
        assign(equations[i], 1.0, rows[i])
    travelled = np.inf
    for _ in range(max_iter):
        assign(residuals, 1.0, columns[q])
        add_rows(residuals, -1.0, columns, q, coef)
        if rescale:
            scale = m_scale(residuals, (n - q) / 2, scale, loss, 0.0, 1)
        if scale < EXACT:
            return 0.0, True
        set_weights(weights, residuals, fill(scale), loss)
        # Solving for the step leaves a coefficient as it is if its rows all have weight 0.
        if travelled >= drift * scale:
            for i in range(n):
                equations[i, q] = residuals[i]
            weighted_gram(system, equations, n, q + 1, weights)
            solve_symmetric(step, system, q)
            travelled = 0.0
        else:
            for i in range(0, n, LANES):
                store(load(weights, i) * load(residuals, i), weights, i)
            products(step, columns, q, weights)
            solve_again(step, system, q)
        longest = 0.0
        for j in range(q):
            longest = max(longest, abs(step[j]))
        travelled += longest
        # R's rule is in the data's units, so it needs bounds where those are extreme.
        close = longest <= 1e-4 * scale
        size = _original_norms(coef, q, units, units[0, q])[1] if close and rescale else 0.0
        add(coef, 1.0, step)
        if close:
            size = size if rescale else _original_norms(coef, q, units, units[0, q])[0]
            absolute, euclidean = _original_norms(step, q, units, 0.0)
            if (euclidean if rescale else absolute) <= 1e-7 * max(1e-7, size) or longest < 1e-13:
                return scale, True
    return scale, False


@kernel(allocates=False)
def _original_norms(coef: Floats, q: int, units: Floats, offset: float) -> tuple[float, float]:
    """The L1 and L2 norms in the data's units, given each column's centre and scale."""
    intercept, absolute, squares = offset + coef[0] * units[1, q], 0.0, 0.0
    for j in range(1, q):
        slope = coef[j] * units[1, q] / units[1, j]
        intercept -= slope * units[0, j]
        absolute, squares = absolute + abs(slope), squares + slope * slope
    return absolute + abs(intercept), np.sqrt(squares + intercept * intercept)
