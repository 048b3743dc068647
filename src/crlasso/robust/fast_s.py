"""The kernels of the fast-S algorithm (Salibián-Barrera and Yohai 2006).

``rows`` holds a standardized design of q columns, then the response, then ``MARGIN`` zeros.
"""

import numpy as np

from crlasso.robust.arrays import Floats, Indices, zeros
from crlasso.robust.dense import add, add_rows, assign, solve_symmetric, weighted_gram
from crlasso.robust.jit import kernel
from crlasso.robust.lane_systems import MARGIN, lane_residuals, normal_equations, solve_lanes
from crlasso.robust.losses import Loss, m_scale, rho_sums, set_weights
from crlasso.robust.order_statistics import lane_medians
from crlasso.robust.scales import MAD_FACTOR
from crlasso.robust.simd import (
    LANES,
    Vector,
    any_lane,
    fill,
    load,
    maximum,
    sqrt,
    store,
    total,
    where,
)
from crlasso.robust.subsamples import Words, first_rows, fit_independent_rows

EXACT = 1e-10
_SAFE_PIVOT = 1e-4


@kernel
def search(
    rows: Floats, q: int, loss: Loss, words: Words, best: Floats, best_scales: Floats
) -> None:
    """Try one subsample for each row of ``words``, and keep the two with the smallest M-scale.

    An exact fit ends the search, and is returned first with scale 0.
    """
    n, width = rows.shape
    target = (n - q) / 2
    system = zeros(q + MARGIN, (q + MARGIN) * LANES)
    coef, single = zeros(1, q * LANES)[0], zeros(1, n)[0]
    by_row, by_lane = zeros(2, n * LANES), zeros(2, LANES)
    residuals, scratch, scales, sums = by_row[0], by_row[1], by_lane[0], by_lane[1]
    echelon, integers = zeros(q + 1, width), np.zeros((3, n), dtype=np.int64)
    for i in range(n):
        integers[0, i] = i
    guess = fill(1.0)
    for first in range(0, len(words), LANES):
        count = min(LANES, len(words) - first)
        _fit_subsamples(coef, rows, q, words[first:], count, system, echelon, integers, sums)
        lane_residuals(residuals, rows, q, coef)
        fitted, sizes = _absolute_values(scratch, residuals)
        store(fitted, sums, 0)
        for lane in range(count):
            if sums[lane] > (n + q) / 2:
                _take_lane(best[0], coef, lane)
                best_scales[0] = 0.0
                return
        # With half of the residuals 0 there is no starting scale, and nothing to refine.
        scale = sizes / n
        if 2 * q <= n:
            guess = lane_medians(scratch, n * LANES, fill(n), guess)
            start = maximum(MAD_FACTOR * guess, EXACT)
            start *= sqrt(rho_sums(residuals, start, loss) / target)
            set_weights(scratch, residuals, start, loss)
            normal_equations(system, rows, q, scratch)
            solve_lanes(coef, system, q, True)
            lane_residuals(residuals, rows, q, coef)
            scale = where(guess > EXACT, start, scale)
        store(scale, scales, 0)
        store(rho_sums(residuals, fill(max(best_scales[0], best_scales[1])), loss), sums, 0)
        for lane in range(count):
            if sums[lane] < target:
                worse = 0 if best_scales[0] >= best_scales[1] else 1
                _take_lane(single, residuals, lane)
                if total(rho_sums(single, fill(best_scales[worse]), loss)) < target:
                    best_scales[worse] = m_scale(single, target, scales[lane], loss, 1e-10, 200)
                    _take_lane(best[worse], coef, lane)


@kernel(allocates=False)
def _fit_subsamples(
    coef: Floats,
    rows: Floats,
    q: int,
    words: Words,
    count: int,
    system: Floats,
    echelon: Floats,
    integers: Indices,
    weakest: Floats,
) -> None:
    """Fit a subsample exactly in each lane. One with a weak pivot is fitted again, with care."""
    pool, chosen, pivots = integers[0], integers[1], integers[2]
    for lane in range(LANES):
        first_rows(chosen, q, words[min(lane, count - 1)], pool)
        for r in range(q):
            source, target = rows[chosen[r]], system[r, lane:]
            for c in range(q + 1):
                target[c * LANES] = source[c]
    pivot = solve_lanes(coef, system, q, False)
    if any_lane(pivot < _SAFE_PIVOT):
        store(pivot, weakest, 0)
        for lane in range(count):
            if weakest[lane] < _SAFE_PIVOT:
                first_rows(chosen, len(rows), words[lane], pool)
                fit_independent_rows(echelon[q], rows, q, chosen, echelon, pivots)
                for j in range(q):
                    coef[j * LANES + lane] = echelon[q, j]


@kernel(allocates=False, inline=True)
def _absolute_values(out: Floats, residuals: Floats) -> tuple[Vector, Vector]:
    """Fill ``out``, and return how many are as good as 0, and their sum."""
    fitted = sizes = fill(0.0)
    for i in range(0, len(residuals), LANES):
        size = abs(load(residuals, i))
        store(size, out, i)
        fitted, sizes = where(size < EXACT, fitted + 1.0, fitted), sizes + size
    return fitted, sizes


@kernel(allocates=False)
def _take_lane(out: Floats, vectors: Floats, lane: int) -> None:
    for i in range(len(vectors) // LANES):
        out[i] = vectors[i * LANES + lane]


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
) -> tuple[float, bool]:
    """Improve ``coef`` in place by reweighted least squares; return the scale, and if it settled.

    ``columns`` is ``rows`` transposed. With ``rescale`` these are S-steps, and otherwise M-steps.
    """
    n, q = len(rows), len(columns) - 1
    by_row, equations = zeros(2, n), zeros(n, rows.shape[1])
    residuals, weights = by_row[0], by_row[1]
    system, step = zeros(rows.shape[1], q + 1), zeros(1, len(coef))[0]
    for i in range(n):
        assign(equations[i], 1.0, rows[i])
    for _ in range(max_iter):
        assign(residuals, 1.0, columns[q])
        add_rows(residuals, -1.0, columns, q, coef)
        if rescale:
            scale = m_scale(residuals, (n - q) / 2, scale, loss, 0.0, 1)
        if scale < EXACT:
            return 0.0, True
        set_weights(weights, residuals, fill(scale), loss)
        # Solving for the step leaves a coefficient as it is if its rows all have weight 0.
        for i in range(n):
            equations[i, q] = residuals[i]
        weighted_gram(system, equations, n, q + 1, weights)
        solve_symmetric(step, system, q)
        before = _original_norms(coef, q, units, units[0, q])
        add(coef, 1.0, step)
        after = _original_norms(coef, q, units, units[0, q])
        moved = _original_norms(step, q, units, 0.0)
        change, size = (moved[1], before[1]) if rescale else (moved[0], after[0])
        # R's rule is in the data's units, so it needs bounds where those are extreme.
        longest = 0.0
        for j in range(q):
            longest = max(longest, abs(step[j]))
        if longest < 1e-13 or (change <= 1e-7 * max(1e-7, size) and longest <= 1e-4 * scale):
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
