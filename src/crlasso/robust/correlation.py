"""The bivariate-winsorized correlation of Khan, Van Aelst and Zamar (2007).

The kernels take one column in each lane of a vector, so a *block* is ``LANES`` columns, stored
row after row.
"""

import numpy as np
from numpy.typing import ArrayLike

from crlasso._typing import Floats
from crlasso.kernels.arrays import zeros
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
    sqrt,
    store,
    where,
)
from crlasso.robust.scales import as_vector, mad

# The 0.95 quantile of χ² with 2 degrees of freedom.
TOLERANCE_ELLIPSE = 5.99146454710798


def winsorized_correlation(x: ArrayLike, y: ArrayLike) -> float:
    """A correlation that resists outliers; R's ``robustHD::corHuber``.

    Both samples are standardized by median and MAD. Points outside a 95% tolerance ellipse are
    pulled in to its edge, and the result is the ordinary correlation of what that leaves.

    Parameters
    ----------
    x, y : array-like of shape (n,)

    Returns
    -------
    float
        From -1 to 1. NaN if a value is missing or either MAD is 0.

    References
    ----------
    Khan, Van Aelst & Zamar (2007), "Robust linear model selection based on least angle
    regression", Journal of the American Statistical Association 102, 1289-1299.

    Examples
    --------
    >>> x = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]
    >>> y = [2, 1, 4, 3, 6, 5, 8, 7, 10, 9, 12, -500]
    >>> winsorized_correlation(x, y) > 0.7
    True
    """
    x, y = as_vector(x), as_vector(y, "y")
    if len(x) != len(y):
        raise ValueError(f"x and y must have the same length, not {len(x)} and {len(y)}.")
    x_scale, y_scale = mad(x), mad(y)
    if not (x_scale > 0 and y_scale > 0):
        return np.nan
    u, v = (x - np.median(x)) / x_scale, (y - np.median(y)) / y_scale
    return float(correlate_blocks(as_blocks(u[:, None]), v)[0])


def as_blocks(Z: Floats) -> Floats:
    """The columns of Z in blocks, one block a row. Columns of zeros fill the last one."""
    n, p = Z.shape
    wide = zeros(n, p)
    wide[:, :p] = Z
    blocks: Floats = zeros(wide.shape[1] // LANES, n * LANES)
    blocks.reshape(-1, n, LANES)[:] = wide.reshape(n, -1, LANES).swapaxes(0, 1)
    return blocks


@kernel
def correlate_blocks(blocks: Floats, v: Floats) -> Floats:
    """The correlation of a standardized vector with each standardized column of the blocks."""
    n = len(v)
    repeated = zeros(1, n * LANES)[0]
    for i in range(n):
        store(repeat(v, i), repeated, i * LANES)
    result = np.zeros(len(blocks) * LANES)
    for b in range(len(blocks)):
        store(correlate_lanes(blocks[b], repeated, n * LANES, fill(n)), result, b * LANES)
    return result


@kernel(allocates=False)
def correlate_lanes(u: Floats, v: Floats, size: int, count: Vector) -> Vector:
    """The correlation in each lane of two standardized blocks. Missing rows are 0 in both."""
    start = _initial_correlation(u, v, size, count)
    limit, cross = TOLERANCE_ELLIPSE * (1.0 - start * start), -2.0 * start
    su = sv = suu = svv = suv = fill(0.0)
    for i in range(0, size, LANES):
        a, b = load(u, i), load(v, i)
        distance = fma(fma(cross, b, a), a, b * b)
        if any_lane(distance > limit):
            shrink = sqrt(limit / maximum(distance, limit))
            a, b = a * shrink, b * shrink
        su, sv, suu, svv, suv = su + a, sv + b, fma(a, a, suu), fma(b, b, svv), fma(a, b, suv)
    return where(1.0 - abs(start) >= 2.0**-26, _pearson(su, sv, suu, svv, suv, count), start)


@kernel(allocates=False, inline=True)
def _initial_correlation(u: Floats, v: Floats, size: int, count: Vector) -> Vector:
    """Clip at 2, and more tightly in the two quadrants that hold fewer points."""
    positive = negative = fill(0.0)
    for i in range(0, size, LANES):
        product = load(u, i) * load(v, i)
        positive = where(product > 0.0, positive + 1.0, positive)
        negative = where(product < 0.0, negative + 1.0, negative)
    minor_sign, minor = where(positive < negative, 1.0, -1.0), minimum(positive, negative)
    minor_bound = 2.0 * sqrt(minor / (count - minor))
    su = sv = suu = svv = suv = fill(0.0)
    for i in range(0, size, LANES):
        a, b = load(u, i), load(v, i)
        bound = where(a * b * minor_sign > 0.0, minor_bound, 2.0)
        a, b = maximum(minimum(a, bound), -bound), maximum(minimum(b, bound), -bound)
        su, sv, suu, svv, suv = su + a, sv + b, fma(a, a, suu), fma(b, b, svv), fma(a, b, suv)
    return _pearson(su, sv, suu, svv, suv, count)


@kernel(allocates=False, inline=True)
def _pearson(su: Vector, sv: Vector, suu: Vector, svv: Vector, suv: Vector, n: Vector) -> Vector:
    ratio = (suv - su * sv / n) / sqrt((suu - su * su / n) * (svv - sv * sv / n))
    return maximum(-1.0, minimum(1.0, ratio))
