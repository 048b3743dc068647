"""Prediction intervals from the sizes of held-out errors."""

from statistics import NormalDist

import numpy as np

from crlasso._typing import Floats


def half_widths(errors: Floats, level: float, extra_spread: Floats) -> Floats:
    """Half the width of each row's interval, from the rising sizes of n held-out errors.

    A new error is below the k-th of them with probability ``k / (n + 1)``. Beyond the last, the
    tail is taken as normal. ``extra_spread`` is the standard deviation of a further, independent
    error in each row.
    """
    n = len(errors)
    width = np.interp(level * (n + 1), np.arange(n + 1), np.append(0.0, errors))
    width *= max(1.0, _normal_width(level) / _normal_width(n / (n + 1)))
    return np.asarray(np.hypot(width, _normal_width(level) * extra_spread))


def _normal_width(level: float) -> float:
    return -NormalDist().inv_cdf((1 - level) / 2)
