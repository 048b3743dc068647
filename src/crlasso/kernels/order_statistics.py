"""Selection by counting passes, which vectorize and do not branch on the data.

The values are ``size`` numbers in whole vectors, and NaN is ignored. Either each lane is a sample
of its own, or all lanes are ``pooled`` into one. A guess near the answer saves passes.
"""

import numpy as np

from crlasso._typing import Floats
from crlasso.kernels.arrays import padded_size
from crlasso.kernels.jit import kernel
from crlasso.kernels.simd import (
    LANES,
    Vector,
    any_lane,
    fill,
    floor,
    fma,
    largest,
    load,
    maximum,
    minimum,
    smallest,
    total,
    where,
)


@kernel(allocates=False)
def order_pair(
    values: Floats, size: int, count: Vector, rank: Vector, guess: Vector, pooled: bool
) -> tuple[Vector, Vector]:
    """The ``rank``-th smallest of ``count`` values, counting from 1, and the next one."""
    low, high = fill(np.inf), fill(-np.inf)
    for i in range(0, size, LANES):
        low, high = minimum(load(values, i), low), maximum(load(values, i), high)
    if pooled:
        low, high = fill(smallest(low)), fill(largest(high))
    under_low, up_to_high = fill(0.0), count
    pivot = maximum(minimum(guess, high), low)
    up_to_pivot, below, above = count, high, high
    for _ in range(size + 2):
        up_to_pivot, below, above = fill(0.0), fill(-np.inf), fill(np.inf)
        for i in range(0, size, LANES):
            value = load(values, i)
            up_to_pivot = where(value <= pivot, up_to_pivot + 1.0, up_to_pivot)
            below = where(value <= pivot, maximum(value, below), below)
            above = where(value > pivot, minimum(value, above), above)
        if pooled:
            up_to_pivot = fill(total(up_to_pivot))
            below, above = fill(largest(below)), fill(smallest(above))
        too_low = (up_to_pivot < rank) & (above < np.inf)
        too_high = (up_to_pivot > rank) & (below > low)
        if not any_lane(too_low | too_high):
            break
        low, under_low = where(too_low, above, low), where(too_low, up_to_pivot, under_low)
        high, up_to_high = where(too_high, below, high), where(too_high, up_to_pivot, up_to_high)
        share = (rank - under_low - 1.0) / maximum(up_to_high - under_low - 2.0, 1.0)
        under_high = high - fma(abs(high), 2.0**-52, 1e-300)
        trial = maximum(minimum(fma(share, high - low, low), under_high), low)
        pivot = where(too_low | too_high, trial, pivot)
    return below, where(up_to_pivot > rank, below, above)


@kernel(allocates=False, inline=True)
def lane_medians(values: Floats, size: int, count: Vector, guess: Vector) -> Vector:
    """The median of each lane."""
    rank = floor((count + 1.0) * 0.5)
    lower, upper = order_pair(values, size, count, rank, guess, False)
    return where(rank * 2.0 > count, lower, (lower + upper) * 0.5)


@kernel(allocates=False)
def kth_pair(values: Floats, n: int, rank: int, guess: float) -> tuple[float, float]:
    """The ``rank``-th smallest of the first n values, and the next. Overwrites the padding."""
    size = padded_size(n)
    for i in range(n, size):
        values[i] = np.nan
    lower, upper = order_pair(values, size, fill(n), fill(rank), fill(guess), True)
    return largest(lower), largest(upper)


@kernel(allocates=False, inline=True)
def median(values: Floats, n: int, guess: float) -> float:
    """The median of the first n values. Overwrites the padding."""
    lower, upper = kth_pair(values, n, (n + 1) // 2, guess)
    return lower if n % 2 else (lower + upper) / 2
