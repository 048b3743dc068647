"""A sparse model that predicts almost as the average does."""

import numpy as np

from crlasso.estimators.plus.averaging import Average
from crlasso.robust.arrays import Flags, Floats

THRESHOLD = 0.4


def sparse_coefficients(average: Average) -> Floats:
    """The slopes, most of them exactly 0, and then the intercept."""
    return project(average, average.prior.inclusion > THRESHOLD)


def project(average: Average, selected: Flags) -> Floats:
    """Let the selected predictors take over what the others add to the average's fitted values."""
    kept = np.append(selected, True)
    design = average.rows.design * np.sqrt(average.rows.weights)[:, None]
    dropped = design[:, ~kept] @ average.mean[~kept]
    ridge = np.diag(np.append(np.full(selected.sum(), average.prior.slab**-0.5), 0.0))
    gained, *_ = np.linalg.lstsq(
        np.vstack([design[:, kept], ridge]), np.append(dropped, np.zeros(kept.sum()))
    )
    coefficients = np.zeros_like(average.mean)
    coefficients[kept] = average.mean[kept] + gained
    return coefficients
