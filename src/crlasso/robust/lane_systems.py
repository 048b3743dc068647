"""Linear systems solved side by side, one in each lane of a vector.

Entry (r, c) of the systems is the vector at ``[r, c * LANES]``, and column q is the right side.
The loops work on four entries at once, so a system needs ``MARGIN`` spare rows and columns.
"""

from crlasso.robust.arrays import Floats
from crlasso.robust.dense import DEPENDENT
from crlasso.robust.jit import kernel
from crlasso.robust.simd import LANES, Vector, fill, fma, load, minimum, repeat, store, where

MARGIN = 4


@kernel(allocates=False)
def normal_equations(system: Floats, rows: Floats, q: int, weights: Floats) -> None:
    """The upper triangle of each lane's weighted least squares equations, for a shared design."""
    for r in range(0, q, 2):
        for c in range(r, q + 1, 4):
            a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = fill(0.0)
            for i in range(len(rows)):
                w = load(weights, i * LANES)
                a, b = w * repeat(rows, i, r), w * repeat(rows, i, r + 1)
                x0, x1 = repeat(rows, i, c), repeat(rows, i, c + 1)
                x2, x3 = repeat(rows, i, c + 2), repeat(rows, i, c + 3)
                a0, a1, a2, a3 = fma(a, x0, a0), fma(a, x1, a1), fma(a, x2, a2), fma(a, x3, a3)
                b0, b1, b2, b3 = fma(b, x0, b0), fma(b, x1, b1), fma(b, x2, b2), fma(b, x3, b3)
            _store_four(system, r, c, a0, a1, a2, a3)
            _store_four(system, r + 1, c, b0, b1, b2, b3)


@kernel(allocates=False)
def solve_lanes(coef: Floats, system: Floats, q: int, symmetric: bool) -> Vector:
    """Solve by elimination without pivoting, and return each lane's smallest pivot.

    Of symmetric systems only the upper triangle is read, and a dependent unknown comes out as 0.
    """
    weakest = fill(1.0)
    for k in range(q):
        at = k * LANES
        diagonal = load(system, k, at)
        for c in range(k, q + 1, 4):
            j = c * LANES
            a0 = a1 = a2 = a3 = fill(0.0)
            for m in range(k):
                left = load(system, k, m * LANES)
                a0 = fma(left, load(system, m, j), a0)
                a1 = fma(left, load(system, m, j + LANES), a1)
                a2 = fma(left, load(system, m, j + 2 * LANES), a2)
                a3 = fma(left, load(system, m, j + 3 * LANES), a3)
            a0, a1 = load(system, k, j) - a0, load(system, k, j + LANES) - a1
            a2, a3 = load(system, k, j + 2 * LANES) - a2, load(system, k, j + 3 * LANES) - a3
            _store_four(system, k, c, a0, a1, a2, a3)
        pivot = load(system, k, at)
        weakest = minimum(abs(pivot), weakest)
        reciprocal = where(abs(pivot) > DEPENDENT * abs(diagonal), 1.0 / pivot, 0.0)
        store(reciprocal, system, k, at)
        if symmetric:
            for r in range(k + 1, q):
                store(load(system, k, r * LANES) * reciprocal, system, r, at)
        else:
            _eliminate_column(system, q, k, reciprocal)
    for k in range(q - 1, -1, -1):
        value = load(system, k, q * LANES)
        for c in range(q - 1, k, -1):
            value = fma(-load(system, k, c * LANES), load(coef, c * LANES), value)
        store(value * load(system, k, k * LANES), coef, k * LANES)
    return weakest


@kernel(allocates=False)
def lane_residuals(residuals: Floats, rows: Floats, q: int, coef: Floats) -> None:
    """Column q of the rows, minus each lane's fit."""
    for i in range(len(rows)):
        value = repeat(rows, i, q)
        for j in range(q):
            value = fma(-repeat(rows, i, j), load(coef, j * LANES), value)
        store(value, residuals, i * LANES)


@kernel(allocates=False, inline=True)
def _eliminate_column(system: Floats, q: int, k: int, reciprocal: Vector) -> None:
    at = k * LANES
    for r in range(k + 1, q, 4):
        a0 = a1 = a2 = a3 = fill(0.0)
        for m in range(k):
            above, j = load(system, m, at), m * LANES
            a0, a1 = fma(above, load(system, r, j), a0), fma(above, load(system, r + 1, j), a1)
            a2, a3 = fma(above, load(system, r + 2, j), a2), fma(above, load(system, r + 3, j), a3)
        store((load(system, r, at) - a0) * reciprocal, system, r, at)
        store((load(system, r + 1, at) - a1) * reciprocal, system, r + 1, at)
        store((load(system, r + 2, at) - a2) * reciprocal, system, r + 2, at)
        store((load(system, r + 3, at) - a3) * reciprocal, system, r + 3, at)


@kernel(allocates=False, inline=True)
def _store_four(
    system: Floats, r: int, c: int, a0: Vector, a1: Vector, a2: Vector, a3: Vector
) -> None:
    store(a0, system, r, c * LANES)
    store(a1, system, r, (c + 1) * LANES)
    store(a2, system, r, (c + 2) * LANES)
    store(a3, system, r, (c + 3) * LANES)
