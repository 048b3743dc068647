"""An exact active-set solver of the weighted lasso with a free intercept.

It minimizes ½ Σᵢ wᵢ (yᵢ - a - xᵢ·b)² + Σⱼ tⱼ |bⱼ|. The inverse of the active columns' Gram matrix
is updated as they come and go. Each step starts from the true gradient, so rounding in that
inverse costs time but not accuracy.
"""

import numpy as np

from crlasso._typing import Floats, Indices
from crlasso.kernels.arrays import padded_size, zeros
from crlasso.kernels.dense import add, add_rows, assign, clear, dot, products
from crlasso.kernels.jit import kernel
from crlasso.kernels.simd import LANES, fill, fma, load, repeat, sqrt, store

# The weighted and centred active columns, their inverse Gram matrix, vectors by row, by active
# column and by column, lists of columns, and the number of solves that did not converge.
Workspace = tuple[Floats, Floats, Floats, Floats, Floats, Indices, Indices]

_ROOTS, _TARGET, _RESIDUALS, _SCRATCH = range(4)
_SLOPES, _SIGNS, _GRADIENT, _STEP = range(4)
_DEPENDENT = 1e-11
# A difference that leaves less than this share of a sum of squares has lost too many digits.
_CANCELLED = 1e-2


def lasso_workspace(p: int, n: int) -> Workspace:
    """Scratch arrays for problems of p columns and n rows."""
    room = min(p, n) + 1
    lists, failures = np.zeros((2, p + 1), dtype=np.int64), np.zeros(1, dtype=np.int64)
    return (
        zeros(room, n),
        zeros(room, room),
        zeros(4, n),
        zeros(4, room),
        zeros(2, p),
        lists,
        failures,
    )


def all_converged(work: Workspace) -> bool:
    """Whether every solve with this workspace met the optimality conditions."""
    return not work[-1][0]


@kernel(allocates=False)
def solve_lasso(
    columns: Floats, y: Floats, weights: Floats, penalties: Floats, coef: Floats, work: Workspace
) -> float:
    """Solve in place, from the slopes in ``coef``, and return the intercept.

    The columns, one a row, should be of about unit scale. The padding must have weight 0.
    """
    active_columns, inverse, by_row, by_active, by_column, lists, failures = work
    roots, target, residuals = by_row[_ROOTS], by_row[_TARGET], by_row[_RESIDUALS]
    for i in range(0, len(y), LANES):
        store(sqrt(load(weights, i)), roots, i)
    weight = dot(roots, roots)
    _centre(target, y, weights, roots, weight)
    noise = 1e-13 * np.sqrt(weight * dot(target, target))
    for attempt in range(4):
        k = 0
        for j in range(len(columns)):
            by_column[0, j] = penalties[j] * (1 + 1e-10) + noise
            if coef[j] != 0 and penalties[j] < np.inf:
                _centre(active_columns[k], columns[j], weights, roots, weight)
                pivot = _project(active_columns, inverse, by_row, by_active, k, weight, False)
                if pivot > 0:
                    _enter(inverse, by_active, k, pivot, coef[j], coef[j])
                    lists[0, k], by_column[0, j] = j, np.inf
                    k += 1
            coef[j] = 0.0
        assign(residuals, 1.0, target)
        add_rows(residuals, -1.0, active_columns, k, by_active[_SLOPES])
        k, converged = _optimize(columns, weights, penalties, k, weight, noise, work)
        # A dependent column that rounding let in can make the steps overflow. Then start afresh.
        if not dot(residuals, residuals) < np.inf:
            k, converged = 0, False
        for a in range(k):
            coef[lists[0, a]] = by_active[_SLOPES, a]
        if converged:
            break
        failures[0] += attempt == 3
    intercept = dot(weights, y)
    for a in range(k):
        intercept -= by_active[_SLOPES, a] * dot(weights, columns[lists[0, a]])
    return intercept / weight


@kernel(allocates=False)
def set_residuals(
    residuals: Floats, columns: Floats, y: Floats, n: int, a: float, b: Floats
) -> None:
    """residuals = y - a - Xb, for sparse slopes b. The padding stays 0."""
    for i in range(0, len(y), LANES):
        store(load(y, i) - a, residuals, i)
    for j in range(len(columns)):
        if b[j] != 0:
            add(residuals, -b[j], columns[j])
    for i in range(n, len(y)):
        residuals[i] = 0.0


@kernel(allocates=False)
def _optimize(
    columns: Floats,
    weights: Floats,
    penalties: Floats,
    k: int,
    weight: float,
    noise: float,
    work: Workspace,
) -> tuple[int, bool]:
    """Alternate Newton steps on the active columns with admitting the worst violator."""
    active_columns, inverse, by_row, by_active, by_column, lists, _ = work
    active, waiting, limits = lists[0], lists[1], by_column[0]
    slopes, signs = by_active[_SLOPES], by_active[_SIGNS]
    gradient, step = by_active[_GRADIENT], by_active[_STEP]
    residuals, scratch = by_row[_RESIDUALS], by_row[_SCRATCH]
    count, polished, entering = 0, 0, -1
    for _ in range(20 * len(active_columns) + 50):
        if entering < 0:
            products(gradient, active_columns, k, residuals)
            for a in range(k):
                gradient[a] -= penalties[active[a]] * signs[a]
            clear(step)
            add_rows(step[: padded_size(k)], 1.0, inverse, k, gradient)
            clear(scratch)
            add_rows(scratch, 1.0, active_columns, k, step)
        length, blocker = 1.0, -1
        for a in range(k):
            if (slopes[a] + length * step[a]) * signs[a] < 0 and penalties[active[a]] > 0:
                length, blocker = -slopes[a] / step[a], a
        add(slopes, length, step)
        add(residuals, -length, scratch)
        entering = -1
        if blocker >= 0:
            limits[active[blocker]] = penalties[active[blocker]] * (1 + 1e-10) + noise
            k = _leave(active_columns, inverse, by_active, active, k, blocker)
            continue

        j, pull, count = _worst_violator(columns, by_row, by_column, waiting, count)
        if j < 0:
            error = 0.0
            for a in range(k):
                bound = penalties[active[a]]
                excess = abs(by_column[1, active[a]] - bound * signs[a]) - 1e-11 * bound
                if excess > noise:
                    # Rounding grows with the column, which a gross outlier can make long.
                    excess /= np.sqrt(1 + dot(active_columns[a], active_columns[a]) / weight)
                error = max(error, excess)
            polished += 1
            if error <= noise or polished == 3:
                return k, error <= 1e5 * noise
            continue

        sign, slope, limits[j] = np.copysign(1.0, pull), 0.0, np.inf
        _centre(active_columns[k], columns[j], weights, by_row[_ROOTS], weight)
        pivot = _project(active_columns, inverse, by_row, by_active, k, weight, True)
        if pivot == 0:
            # The column lies in the span of the others, so it can only take the place of one.
            length = np.inf
            for a in range(k):
                if sign * signs[a] * step[a] > 1e-9 and abs(slopes[a] / step[a]) < length:
                    length, blocker = abs(slopes[a] / step[a]), a
            if blocker < 0 or penalties[j] == 0:
                continue
            slope = sign * length
            add(slopes, -slope, step)
            limits[active[blocker]] = penalties[active[blocker]] * (1 + 1e-10) + noise
            k = _leave(active_columns, inverse, by_active, active, k, blocker)
            assign(active_columns[k], 1.0, active_columns[k + 1])
            assign(residuals, 1.0, by_row[_TARGET])
            add_rows(residuals, -1.0, active_columns, k, slopes)
            pivot = _project(active_columns, inverse, by_row, by_active, k, weight, True)
            if pivot == 0:
                continue
            add(residuals, -slope, active_columns[k])
        _enter(inverse, by_active, k, pivot, slope, sign)
        active[k] = j
        k += 1
        if blocker < 0:
            # The projection already is the direction of the next Newton step.
            length = (pull - sign * penalties[j]) / pivot
            assign(step, -length, step)
            assign(scratch, length, scratch)
            entering = j
    return k, False


@kernel(allocates=False)
def _worst_violator(
    columns: Floats, by_row: Floats, by_column: Floats, waiting: Indices, count: int
) -> tuple[int, float, int]:
    """The column whose gradient most exceeds its limit, or -1; that gradient; the list's length.

    All columns are priced only when none of those waiting since the last time is left.
    """
    weighted, limits, pulls = by_row[_SCRATCH], by_column[0], by_column[1]
    for i in range(0, len(weighted), LANES):
        store(load(by_row, _ROOTS, i) * load(by_row, _RESIDUALS, i), weighted, i)
    kept = 0
    for position in range(count):
        j = waiting[position]
        pulls[j], waiting[kept] = dot(weighted, columns[j]), j
        kept += abs(pulls[j]) > limits[j]
    if kept == 0:
        products(pulls, columns, len(columns), weighted)
        for j in range(len(columns)):
            waiting[kept] = j
            kept += abs(pulls[j]) > limits[j]
    worst, pull, excess = -1, 0.0, 0.0
    for position in range(kept):
        j = waiting[position]
        if abs(pulls[j]) - limits[j] > excess:
            worst, pull, excess = j, pulls[j], abs(pulls[j]) - limits[j]
    return worst, pull, kept


@kernel(allocates=False)
def _centre(out: Floats, values: Floats, weights: Floats, roots: Floats, weight: float) -> None:
    mean = dot(weights, values) / weight
    for i in range(0, len(out), LANES):
        store((load(values, i) - mean) * load(roots, i), out, i)


@kernel(allocates=False)
def _project(
    active_columns: Floats,
    inverse: Floats,
    by_row: Floats,
    by_active: Floats,
    k: int,
    weight: float,
    with_residual: bool,
) -> float:
    """Regress column k on those before it; return the squared residual, or 0 if it is dependent.

    The coefficients are left as the step, and if asked for, the residual as the scratch row.
    """
    column, gradient, step = active_columns[k], by_active[_GRADIENT], by_active[_STEP]
    products(gradient, active_columns, k + 1, column)
    clear(step)
    add_rows(step[: padded_size(k)], 1.0, inverse, k, gradient)
    pivot = gradient[k]
    for a in range(k):
        pivot -= step[a] * gradient[a]
    if with_residual or pivot < _CANCELLED * gradient[k]:
        assign(by_row[_SCRATCH], 1.0, column)
        add_rows(by_row[_SCRATCH], -1.0, active_columns, k, step)
        pivot = dot(by_row[_SCRATCH], by_row[_SCRATCH])
    has_room = k + 1 < len(active_columns)
    return pivot if has_room and pivot > _DEPENDENT * gradient[k] + 1e-24 * weight else 0.0


@kernel(allocates=False)
def _enter(
    inverse: Floats, by_active: Floats, k: int, pivot: float, slope: float, sign: float
) -> None:
    """Border the inverse with the column that was just projected."""
    step = by_active[_STEP]
    for i in range(0, k + 1, LANES):
        store(fill(0.0), inverse, k, i)
    for a in range(k):
        inverse[a, k] = 0.0
    step[k] = -1.0
    _add_outer(inverse, k + 1, step, 1 / pivot)
    by_active[_SLOPES, k], by_active[_SIGNS, k] = slope, np.copysign(1.0, sign)


@kernel(allocates=False)
def _leave(
    active_columns: Floats, inverse: Floats, by_active: Floats, active: Indices, k: int, gone: int
) -> int:
    """Remove an active column, put the last one in its place, and return how many are left."""
    last, row = k - 1, by_active[_GRADIENT, : padded_size(k)]
    assign(row, 1.0, inverse[gone])
    _add_outer(inverse, k, row, -1 / row[gone])
    assign(inverse[gone], 1.0, inverse[last])
    for a in range(last):
        inverse[a, gone] = inverse[a, last]
        inverse[a, last] = 0.0
    assign(active_columns[gone], 1.0, active_columns[last])
    active[gone] = active[last]
    by_active[_SLOPES, gone] = by_active[_SLOPES, last]
    by_active[_SIGNS, gone] = by_active[_SIGNS, last]
    return last


@kernel(allocates=False)
def _add_outer(matrix: Floats, size: int, vector: Floats, factor: float) -> None:
    for i in range(0, size, LANES):
        scaled = factor * load(vector, i)
        for a in range(size):
            store(fma(repeat(vector, a), scaled, load(matrix, a, i)), matrix, a, i)
