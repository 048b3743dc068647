"""The location, scale, correlation and slope of Rousseeuw and Van den Bossche (2018).

Each function takes one sample in each row, ignores NaN, and returns one number a row.
"""

import numpy as np

from crlasso._typing import Flags, Floats
from crlasso.robust.scales import row_medians

NORMAL_MAD = 1.482602218505602
# The square root of the 0.99 quantile of χ² with 1 degree of freedom, and that quantile with 2.
CUTOFF = 2.5758293035489004
_TOLERANCE_ELLIPSE = 9.210340371976182
_HUBER_CAP, _HUBER_MEAN = 2.8433526444973292, 0.8444712050826245
TINY = 1e-12


def location(x: Floats) -> Floats:
    """One biweight step from the median. No row may have a MAD of 0."""
    middle = row_medians(x)
    deviations = x - middle[:, None]
    reach = 3 * row_medians(np.abs(deviations))[:, None]
    weights = np.maximum(0, 1 - (deviations / reach) ** 2) ** 2
    return np.asarray(middle + np.nansum(weights * deviations, axis=1) / np.nansum(weights, axis=1))


def scale(x: Floats) -> Floats:
    """One Huber step from the median absolute value. The samples are not centred."""
    sizes = np.abs(x)
    start = NORMAL_MAD * row_medians(sizes)
    count = x.shape[1] - np.count_nonzero(np.isnan(x), axis=1)
    capped = np.fmax(np.minimum(sizes, np.sqrt(_HUBER_CAP) * start[:, None]), 0)
    return np.asarray(np.sqrt(_ratio(_inner(capped, capped), count * _HUBER_MEAN)))


def correlation(u: Floats, v: Floats) -> Floats:
    """The uncentred correlation of the points inside a robust tolerance ellipse."""
    sums = u + v
    start = np.clip((scale(sums) ** 2 - scale(u - v) ** 2) / 4, -0.99, 0.99)[:, None]
    inside = sums**2 - 2 * (1 + start) * (u * v) < _TOLERANCE_ELLIPSE * (1 - start**2)
    u, v = _masked(u, inside), _masked(v, inside)
    result = _ratio(_inner(u, v), np.sqrt(_inner(u, u) * _inner(v, v)))
    return np.where(np.count_nonzero(sums == sums, axis=1) > 3, result, 0.0)


def slope(y: Floats, x: Floats) -> Floats:
    """Least squares through the origin, on the points near the line of the median ratio."""
    ratios = y / np.where(x == 0, np.nan, x)
    residuals = y - np.clip(row_medians(ratios), -2, 2)[:, None] * x
    spread = scale(residuals)
    near = np.abs(residuals) <= CUTOFF * np.where(spread < TINY, TINY, spread)[:, None]
    x, y = _masked(x, near), _masked(y, near)
    result = _ratio(_inner(x, y), _inner(x, x))
    return np.where(np.count_nonzero(ratios == ratios, axis=1) > 3, result, 0.0)


def _masked(x: Floats, keep: Flags) -> Floats:
    return np.where(keep, x, 0.0)


def _inner(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", a, b))


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    return np.asarray(numerator / np.where(denominator > 0, denominator, np.inf))
