"""Eigenvalues of small symmetric matrices, several times faster than a call to LAPACK."""

import numpy as np

from crlasso._typing import Floats
from crlasso.kernels.arrays import padded, zeros
from crlasso.kernels.dense import add, add_rows, assign, clear, dot, products
from crlasso.kernels.jit import kernel
from crlasso.kernels.simd import LANES, fma, load, repeat, store

_LANCZOS_STEPS = 8
# The eigenvalue's relative error is about the square of this.
_RESIDUAL = 1e-5


def symmetric_eigen(matrix: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues, in no particular order, and the eigenvectors as rows."""
    k = len(matrix)
    values, vectors = np.empty(k), padded(np.eye(k))
    diagonalize(padded(matrix), k, values, vectors)
    return values, vectors[:, :k]


@kernel
def diagonalize(matrix: Floats, k: int, values: Floats, basis: Floats) -> None:
    """Find matrix = E · diag(values) · Eᵀ, and replace the rows of ``basis`` by Eᵀ · basis.

    The matrix is k × k, full, padded with zeros, and is destroyed.
    """
    work = zeros(3, matrix.shape[1])
    reflector, image, off_diagonal = work[0], work[1], work[2]
    reflected = zeros(1, basis.shape[1])[0]
    for j in range(k):
        values[j] = matrix[j, j]
        assign(reflector, 1.0, matrix[j])
        for i in range(j + 1):
            reflector[i] = 0.0
        norm = np.sqrt(dot(reflector, reflector))
        if not norm > 1e-150:
            continue
        off_diagonal[j] = -norm if reflector[j + 1] > 0 else norm
        reflector[j + 1] -= off_diagonal[j]
        assign(reflector, 1.0 / np.sqrt(norm * abs(reflector[j + 1])), reflector)
        rest, tail, first = k - j - 1, reflector[j + 1 :], (j + 1) & -LANES
        clear(image)
        add_rows(image, 1.0, matrix[j + 1 :], rest, tail)
        add(image, -0.5 * dot(image, reflector), reflector)
        clear(reflected)
        add_rows(reflected, 1.0, basis[j + 1 :], rest, tail)
        for r in range(j + 1, k):
            a, b = -repeat(reflector, r), -repeat(image, r)
            for c in range(first, k, LANES):
                entry = fma(a, load(image, c), fma(b, load(reflector, c), load(matrix, r, c)))
                store(entry, matrix, r, c)
            add(basis[r], -reflector[r], reflected)
    _diagonalize_tridiagonal(values, off_diagonal, k, basis)


@kernel(allocates=False)
def largest_eigenvalue(columns: Floats, direction: Floats, work: Floats, small: Floats) -> float:
    """The largest eigenvalue of columnsᵀ · columns, to about 9 digits, by restarted Lanczos.

    ``direction`` is a guess of the eigenvector, and is improved in place. ``work`` and ``small``
    come from `lanczos_workspace`.
    """
    loadings = small[_LANCZOS_STEPS + 2]
    diagonal, off_diagonal = small[_LANCZOS_STEPS], small[_LANCZOS_STEPS + 1]
    top = 0.0
    for attempt in range(200):
        assign(work[0], 1.0 / np.sqrt(dot(direction, direction)), direction)
        steps, leak, outlook = 0, 0.0, 1.0
        while steps < _LANCZOS_STEPS:
            current, following = work[steps], work[steps + 1]
            clear(following)
            for j in range(0, len(columns), _LANCZOS_STEPS):
                count = min(_LANCZOS_STEPS, len(columns) - j)
                products(loadings, columns[j:], count, current)
                add_rows(following, 1.0, columns[j:], count, loadings)
            products(loadings, work, steps + 1, following)
            add_rows(following, -1.0, work, steps + 1, loadings)
            leak = np.sqrt(dot(following, following))
            diagonal[steps], off_diagonal[steps] = loadings[steps], leak
            clear(small[steps])
            small[steps, steps] = 1.0
            steps += 1
            # The residual is about the product of these ratios, if the guess was good.
            outlook *= leak / (diagonal[0] - diagonal[steps - 1] if steps > 1 else diagonal[0])
            if not leak > 1e-7 * diagonal[0] or (attempt == 0 and abs(outlook) < _RESIDUAL / 2):
                break
            assign(following, 1.0 / leak, following)
        _diagonalize_tridiagonal(diagonal, off_diagonal, steps, small)
        best = 0
        for s in range(steps):
            best = s if diagonal[s] > diagonal[best] else best
        top = diagonal[best]
        clear(direction)
        add_rows(direction, np.copysign(1.0, small[best, 0]), work, steps, small[best])
        if not leak * abs(small[best, steps - 1]) > _RESIDUAL * top:
            break
    return top


def lanczos_workspace(width: int) -> tuple[Floats, Floats]:
    """The scratch arrays of `largest_eigenvalue`."""
    return zeros(_LANCZOS_STEPS + 1, width), zeros(_LANCZOS_STEPS + 3, _LANCZOS_STEPS)


@kernel(allocates=False)
def _diagonalize_tridiagonal(diagonal: Floats, off_diagonal: Floats, k: int, basis: Floats) -> None:
    """Implicit QR steps with Wilkinson's shift. Entry j of ``off_diagonal`` joins j and j + 1."""
    negligible = 0.0
    for j in range(k):
        negligible = max(negligible, 2.0**-52 * (abs(diagonal[j]) + abs(off_diagonal[j])))
    last = k - 1
    for _ in range(50 * k):
        while last > 0 and not abs(off_diagonal[last - 1]) > negligible:
            last -= 1
        if last == 0:
            return
        first = last - 1
        while first > 0 and abs(off_diagonal[first - 1]) > negligible:
            first -= 1
        half_gap, link = (diagonal[last - 1] - diagonal[last]) / 2, off_diagonal[last - 1]
        root = np.copysign(np.sqrt(half_gap * half_gap + link * link), half_gap)
        x = diagonal[first] - diagonal[last] + link * link / (half_gap + root)
        bulge, upper, link = off_diagonal[first], diagonal[first], off_diagonal[first]
        for j in range(first, last):
            radius = np.sqrt(x * x + bulge * bulge)
            cos, sin = (x / radius, bulge / radius) if radius > 0 else (1.0, 0.0)
            if j > first:
                off_diagonal[j - 1] = radius
            lower = diagonal[j + 1]
            twist = (lower - upper) * sin + 2 * cos * link
            diagonal[j], upper = upper + sin * twist, lower - sin * twist
            x = cos * twist - link
            bulge, link = sin * off_diagonal[j + 1], cos * off_diagonal[j + 1]
            for i in range(0, basis.shape[1], LANES):
                a, b = load(basis, j, i), load(basis, j + 1, i)
                store(fma(cos, a, sin * b), basis, j, i)
                store(fma(cos, b, -sin * a), basis, j + 1, i)
        diagonal[last], off_diagonal[last - 1] = upper, x
