"""The solver behind the published tables: a fixed number of proximal gradient steps.

``cells`` is the standardized design X*, one column a row, and ``cleaned`` is X* - Δ.
``bounds`` holds each column's η.
"""

import numpy as np

from crlasso._typing import Floats, Indices
from crlasso.kernels.arrays import zeros
from crlasso.kernels.dense import add, add_rows, assign, dot, products
from crlasso.kernels.eigen import largest_eigenvalue
from crlasso.kernels.jit import kernel
from crlasso.kernels.simd import (
    LANES,
    Vector,
    any_lane,
    fill,
    fma,
    load,
    maximum,
    minimum,
    repeat,
    store,
)

_STEPS = 5
_STEP_SIZE = 0.995
_SMALLEST_STEP = 1e-6


@kernel
def solve_published(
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
    direction: Floats,
    lanczos: tuple[Floats, Floats],
) -> tuple[float, int]:
    """Improve the start in place; return the intercept and the number of rounds."""
    p = len(cells)
    by_column, by_row = zeros(2, p), zeros(2, len(y))
    before, trial, errors, earlier = by_column[0], by_column[1], by_row[0], by_row[1]
    # A column that has never had a slope sits at its optimum, and needs no cell steps.
    lists = np.zeros((2, p), dtype=np.int64)
    moving, has_moved, count = lists[0], lists[1], 0
    n = dot(ones, ones)
    assign(errors, 1.0, y)
    add(errors, -intercept, ones)
    _subtract_fit(errors, cleaned, slopes)
    for iteration in range(max_iter):
        for j in range(p):
            if slopes[j] != 0 and not has_moved[j]:
                moving[count], has_moved[j] = j, 1
                count += 1
        size = _STEP_SIZE / (1 + dot(slopes, slopes))
        for _ in range(_STEPS):
            if not _cells_would_move(cells, cleaned, moving[:count], slopes, bounds, size, errors):
                break
            _move_cells(cells, cleaned, moving[:count], slopes, bounds, size, errors)
        for i in range(0, len(y), LANES):
            whole = load(errors, i) + load(zeta, i)
            clipped = maximum(minimum(whole, theta), -theta)
            store(clipped, errors, i)
            store(whole - clipped, zeta, i)

        assign(before, 1.0, slopes)
        # The cells drift steadily, and so does the eigenvector.
        for i in range(0, len(y), LANES):
            current = load(direction, i)
            if iteration > 1:
                store(fma(0.9, current - load(earlier, i), current), direction, i)
            store(current, earlier, i)
        top = largest_eigenvalue(cleaned, direction, lanczos[0], lanczos[1])
        size = _STEP_SIZE / top if top > 0 else 0.0
        for _ in range(_STEPS):
            products(trial, cleaned, p, errors)
            for j in range(0, p, LANES):
                moved = fma(size, load(trial, j), load(slopes, j))
                shrunk = moved - maximum(minimum(moved, size * alpha), -size * alpha)
                store(shrunk, trial, j)
            if not _differ(trial, slopes, _SMALLEST_STEP):
                break
            intercept += dot(errors, ones) / n
            assign(slopes, 1.0, trial)
            assign(errors, 1.0, y)
            add(errors, -1.0, zeta)
            add(errors, -intercept, ones)
            _subtract_fit(errors, cleaned, slopes)
        if not _differ(slopes, before, tol):
            assign(slopes, 1.0, before)
            return intercept, iteration + 1
    return intercept, max_iter


@kernel(allocates=False)
def _subtract_fit(errors: Floats, cleaned: Floats, slopes: Floats) -> None:
    for j in range(0, len(cleaned), LANES):
        if any_lane(abs(load(slopes, j)) > 0.0):
            add_rows(errors, -1.0, cleaned[j:], min(LANES, len(cleaned) - j), slopes[j:])


@kernel(allocates=False)
def _differ(a: Floats, b: Floats, tol: float) -> bool:
    gap = fill(0.0)
    for j in range(0, len(a), LANES):
        gap = maximum(abs(load(a, j) - load(b, j)), gap)
    return any_lane(gap >= tol)


@kernel(allocates=False, inline=True)
def _cell_step(cell: Vector, old: Vector, pull: Vector, size: float, bound: Vector) -> Vector:
    """The proximal step on Δ, written for X* - Δ, where it is a clip."""
    middle = fma(size, pull - old, old)
    return maximum(minimum(cell, fma(size, bound, middle)), fma(-size, bound, middle))


@kernel(allocates=False)
def _cells_would_move(
    cells: Floats,
    cleaned: Floats,
    moving: Indices,
    slopes: Floats,
    bounds: Floats,
    size: float,
    errors: Floats,
) -> bool:
    for j in moving:
        for i in range(0, len(errors), LANES):
            old, pull = load(cleaned, j, i), load(errors, i) * repeat(slopes, j)
            new = _cell_step(load(cells, j, i), old, pull, size, repeat(bounds, j))
            if any_lane(abs(new - old) >= _SMALLEST_STEP):
                return True
    return False


@kernel(allocates=False)
def _move_cells(
    cells: Floats,
    cleaned: Floats,
    moving: Indices,
    slopes: Floats,
    bounds: Floats,
    size: float,
    errors: Floats,
) -> None:
    for i in range(0, len(errors), LANES):
        error, gained = load(errors, i), fill(0.0)
        for j in moving:
            old, slope = load(cleaned, j, i), repeat(slopes, j)
            new = _cell_step(load(cells, j, i), old, error * slope, size, repeat(bounds, j))
            store(new, cleaned, j, i)
            gained = fma(slope, new - old, gained)
        store(error - gained, errors, i)
