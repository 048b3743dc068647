"""The paper's algorithm as it is written: each of the two subproblems solved exactly.

The arrays are those of `cell_published`.
"""

import numpy as np

from crlasso._typing import Floats, Indices
from crlasso.estimators.solvers.weighted_lasso import Workspace, solve_lasso
from crlasso.kernels.arrays import zeros
from crlasso.kernels.dense import add, assign
from crlasso.kernels.jit import kernel
from crlasso.kernels.simd import (
    LANES,
    any_lane,
    fill,
    fma,
    load,
    maximum,
    minimum,
    repeat,
    store,
    where,
)


@kernel
def solve_exact(
    cells: Floats,
    y: Floats,
    ones: Floats,
    bounds: Floats,
    theta: float,
    alpha: float,
    max_iter: int,
    tol: float,
    intercept: float,
    slopes: Floats,
    cleaned: Floats,
    zeta: Floats,
    work: Workspace,
) -> tuple[float, int, bool]:
    """Improve the start in place; return the intercept, the number of rounds, and convergence."""
    p = len(cells)
    by_column, by_row, moving = zeros(2, p), zeros(2, len(y)), np.zeros(p, dtype=np.uint64)
    before, penalties, target, clipped = by_column[0], by_column[1], by_row[0], by_row[1]
    for j in range(p):
        penalties[j] = alpha
    rounds, change = 0, np.inf
    while True:
        assign(target, 1.0, y)
        add(target, -intercept, ones)
        # Columns that have no slope, and had none before, are at rest.
        count = 0
        for j in range(p):
            moving[count] = j
            count += (slopes[j] != 0) | (before[j] != 0)
        _solve_cells(cells, target, bounds, theta, slopes, moving[:count], clipped, cleaned, zeta)
        if change < tol or rounds == max_iter:
            return intercept, rounds, change < tol
        assign(before, 1.0, slopes)
        assign(target, 1.0, y)
        add(target, -1.0, zeta)
        previous, intercept = intercept, solve_lasso(cleaned, target, ones, penalties, slopes, work)
        rounds, change = rounds + 1, abs(intercept - previous)
        for j in range(p):
            change = max(change, abs(slopes[j] - before[j]))


@kernel(allocates=False)
def _solve_cells(
    cells: Floats,
    target: Floats,
    bounds: Floats,
    theta: float,
    slopes: Floats,
    moving: Indices,
    clipped: Floats,
    cleaned: Floats,
    zeta: Floats,
) -> None:
    """Find each row's clipped residual r by safeguarded Newton steps, and from it Δ and ζ.

    A cleaned cell is the observed one clipped to r · slope ± η. The steps start at ``clipped``,
    and leave r there.
    """
    for i in range(0, len(target), LANES):
        r, low, high = load(clipped, i), fill(-np.inf), fill(np.inf)
        whole = r
        for _ in range(200):
            whole, steepness = load(target, i), fill(1.0)
            for j in moving:
                cell, slope, bound = load(cells, j, i), repeat(slopes, j), repeat(bounds, j)
                new = maximum(minimum(cell, fma(r, slope, bound)), fma(r, slope, -bound))
                store(new, cleaned, j, i)
                whole = fma(-slope, new, whole)
                steepness = fma(where(new == cell, 0.0, slope), slope, steepness)
            low, high = where(whole > r, r, low), where(whole < r, r, high)
            newton = maximum(minimum(r + (whole - r) / steepness, theta), -theta)
            unsettled = abs(newton - r) > 1e-13 * (1.0 + abs(r))
            if not any_lane(unsettled):
                break
            r = where(
                unsettled, where((newton > low) & (newton < high), newton, (low + high) / 2), r
            )
        store(r, clipped, i)
        store(whole - maximum(minimum(whole, theta), -theta), zeta, i)
