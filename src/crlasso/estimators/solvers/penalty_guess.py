"""A robust guess of the lasso penalty that gives the empty model; robustHD's ``lambda0``."""

import numpy as np

from crlasso._typing import Floats
from crlasso.robust.correlation import TOLERANCE_ELLIPSE, as_blocks, correlate_blocks
from crlasso.robust.scales import robust_standardization, row_medians


def penalty_guess(X: Floats, y: Floats) -> float:
    """In the units of y. Neither y nor all of the columns may be constant."""
    data = np.column_stack([X, y])
    center, scale = robust_standardization(data)
    standardized = (data - center) / scale
    u, v = standardized[:, :-1], standardized[:, -1:]
    # R skips the columns whose MAD is 0. They are used only if there is no other.
    usable = row_medians(np.abs(X - row_medians(X.T)).T) > 0
    u = u[:, usable if usable.any() else u.any(axis=0)]
    rho = np.nan_to_num(correlate_blocks(as_blocks(u), v.flatten())[: u.shape[1]])
    limit = TOLERANCE_ELLIPSE * np.maximum(1 - rho**2, 2.0**-26)
    shrink = np.sqrt(limit / np.maximum(u**2 - 2 * rho * u * v + v**2, limit))
    u, v = u * shrink, v * shrink
    u, v = u - u.mean(axis=0), v - v.mean(axis=0)
    strongest = (np.abs((u * v).sum(axis=0)) / np.sqrt((u**2).sum(axis=0))).max()
    return float(2 / len(y) * scale[-1] * strongest)
