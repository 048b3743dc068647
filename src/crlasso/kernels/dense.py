"""Small dense linear algebra on padded rows. It allocates nothing, and uses no BLAS threads."""

import numpy as np

from crlasso._typing import Floats
from crlasso.kernels.arrays import padded_size
from crlasso.kernels.jit import kernel
from crlasso.kernels.simd import LANES, fill, fma, load, repeat, store, total

# A Cholesky pivot this small beside its diagonal entry marks a dependent column.
DEPENDENT = 1e-13


@kernel(allocates=False, inline=True)
def dot(a: Floats, b: Floats) -> float:
    """The inner product, over the length of a."""
    sums = fill(0.0)
    for i in range(0, len(a), LANES):
        sums = fma(load(a, i), load(b, i), sums)
    return total(sums)


@kernel(allocates=False, inline=True)
def assign(out: Floats, factor: float, source: Floats) -> None:
    """out = factor · source."""
    for i in range(0, len(out), LANES):
        store(factor * load(source, i), out, i)


@kernel(allocates=False, inline=True)
def add(out: Floats, factor: float, source: Floats) -> None:
    """out += factor · source."""
    for i in range(0, len(out), LANES):
        store(fma(factor, load(source, i), load(out, i)), out, i)


@kernel(allocates=False, inline=True)
def clear(out: Floats) -> None:
    """out = 0."""
    for i in range(0, len(out), LANES):
        store(fill(0.0), out, i)


@kernel(allocates=False)
def products(out: Floats, matrix: Floats, count: int, vector: Floats) -> None:
    """out[j] = matrix[j] · vector for j < count, over the length of the vector."""
    for j in range(0, count - 3, 4):
        a = b = c = d = fill(0.0)
        for i in range(0, len(vector), LANES):
            v = load(vector, i)
            a, b = fma(load(matrix, j, i), v, a), fma(load(matrix, j + 1, i), v, b)
            c, d = fma(load(matrix, j + 2, i), v, c), fma(load(matrix, j + 3, i), v, d)
        out[j], out[j + 1], out[j + 2], out[j + 3] = total(a), total(b), total(c), total(d)
    for j in range(count & -4, count):
        out[j] = dot(vector, matrix[j])


@kernel(allocates=False)
def add_rows(out: Floats, factor: float, matrix: Floats, count: int, weights: Floats) -> None:
    """out += factor · Σ weights[j] · matrix[j] over j < count, over the length of out."""
    for j in range(0, count - 3, 4):
        a, b = factor * repeat(weights, j), factor * repeat(weights, j + 1)
        c, d = factor * repeat(weights, j + 2), factor * repeat(weights, j + 3)
        for i in range(0, len(out), LANES):
            first = fma(b, load(matrix, j + 1, i), a * load(matrix, j, i))
            second = fma(d, load(matrix, j + 3, i), c * load(matrix, j + 2, i))
            store(load(out, i) + (first + second), out, i)
    for j in range(count & -4, count):
        add(out, factor * weights[j], matrix[j])


@kernel(allocates=False)
def weighted_gram(out: Floats, rows: Floats, n: int, size: int, weights: Floats) -> None:
    """The upper triangle of Σ weights[i] · rows[i]ᵀ rows[i] over i < n, in ``size`` columns.

    ``out`` needs as many rows as ``size`` padded.
    """
    for r in range(0, size, 4):
        for column in range(r & -LANES, size, LANES):
            a = b = c = d = fill(0.0)
            for i in range(n):
                v = repeat(weights, i) * load(rows, i, column)
                a, b = fma(repeat(rows, i, r), v, a), fma(repeat(rows, i, r + 1), v, b)
                c, d = fma(repeat(rows, i, r + 2), v, c), fma(repeat(rows, i, r + 3), v, d)
            store(a, out, r, column)
            store(b, out, r + 1, column)
            store(c, out, r + 2, column)
            store(d, out, r + 3, column)


@kernel(allocates=False)
def cholesky(system: Floats, k: int, width: int, reciprocals: Floats) -> None:
    """Turn the upper triangle of the leading k × k block into R, where RᵀR is that block.

    Further columns B, up to ``width``, become R⁻ᵀB. ``reciprocals`` gets those of R's diagonal.
    A dependent column gets a row of zeros, so that its unknown comes out as 0.
    """
    end = padded_size(width)
    for r in range(k):
        diagonal = system[r, r]
        factor = 0.0
        for column in range(r & -LANES, end, LANES):
            a, b = load(system, r, column), fill(0.0)
            for m in range(0, r - 1, 2):
                a = fma(-repeat(system, m, r), load(system, m, column), a)
                b = fma(repeat(system, m + 1, r), load(system, m + 1, column), b)
            if r & 1:
                b = fma(repeat(system, r - 1, r), load(system, r - 1, column), b)
            if column <= r:
                store(a - b, system, r, column)
                pivot = system[r, r]
                factor = 1.0 / np.sqrt(pivot) if pivot > DEPENDENT * diagonal else 0.0
            store((a - b) * factor, system, r, column)
        reciprocals[r] = factor


@kernel(allocates=False)
def solve_symmetric(solution: Floats, system: Floats, k: int) -> None:
    """Solve k equations whose right side is column k. Reads and destroys the upper triangle."""
    cholesky(system, k, k + 1, solution)
    for r in range(k - 1, -1, -1):
        value = system[r, k]
        for c in range(k - 1, r, -1):
            value -= system[r, np.uint64(c)] * solution[np.uint64(c)]
        solution[r] *= value


@kernel(allocates=False)
def solve_again(values: Floats, system: Floats, k: int) -> None:
    """Replace a right side by its solution, with the factor that `solve_symmetric` left."""
    for r in range(k):
        row, value = system[r, r:k], values[r] / system[r, r] if system[r, r] > 0 else 0.0
        rest = values[r:k]
        for c in range(1, len(row)):
            rest[c] -= row[c] * value
        values[r] = value
    for r in range(k - 1, -1, -1):
        row, rest, value = system[r, r:k], values[r:k], values[r]
        for c in range(len(row) - 1, 0, -1):
            value -= row[np.uint64(c)] * rest[np.uint64(c)]
        values[r] = value / row[0] if row[0] > 0 else 0.0
