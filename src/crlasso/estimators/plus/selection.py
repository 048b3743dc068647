"""A sparse model that predicts almost as the average does."""

import numpy as np

from crlasso._typing import Flags, Floats
from crlasso.estimators.plus.averaging import Average

# Losses are weighted sums of squares, in which one row's error counts about 1. A predictor joins
# if its gain times its probability reaches MIN_GAIN, or while sparsity costs more than that plus
# the share MAX_LOSS of the average's own risk.
MIN_GAIN, MAX_LOSS = 2.0, 0.02
# The chance that a column's replaced cells are genuine, and the most that this may raise the bar.
_GENUINE, _MAX_ODDS_NEEDED = 0.1, 20.0


def sparse_coefficients(average: Average) -> Floats:
    """The slopes, most of them exactly 0, and then the intercept.

    The selected predictors take over what the others add to the average's fitted values.
    """
    design = average.rows.design * np.sqrt(average.rows.weights)[:, None]
    ridge = np.append(np.full(design.shape[1] - 1, 1 / average.prior.slab), 1e-9)
    discount = np.append(_discount(average), 1.0)
    inclusion = discount * np.append(average.prior.inclusion, 1.0)
    budget = MIN_GAIN + MAX_LOSS * average.risk
    kept = _select(design, ridge, discount * average.mean, inclusion, budget)
    gained, *_ = np.linalg.lstsq(
        np.vstack([design[:, kept], np.diag(np.sqrt(ridge[kept]))]),
        np.append(design[:, ~kept] @ average.mean[~kept], np.zeros(kept.sum())),
    )
    coefficients = np.zeros_like(average.mean)
    coefficients[kept] = average.mean[kept] + gained
    return coefficients


def _discount(average: Average) -> Floats:
    """A factor on each probability, below 1 where unusually large cells were replaced.

    Should those cells be genuine after all, a spurious slope would ruin some predictions.
    """
    risk = 1 + _GENUINE * np.mean(average.rows.wrong * average.form.harm, axis=0)
    odds_needed = np.clip(risk / np.median(risk), 1, _MAX_ODDS_NEEDED)
    return 1 / (1 + (odds_needed - 1) * (1 - average.prior.inclusion))


def _select(design: Floats, ridge: Floats, mean: Floats, inclusion: Floats, budget: float) -> Flags:
    """The predictors that are probably active, and then those that prediction cannot spare.

    Near copies share their probability, and so do many small effects; none may then reach a half.
    """
    kept = np.zeros(len(mean), dtype=bool)
    probable = list(np.flatnonzero(inclusion > 0.5))
    dropped = np.where(inclusion > 0.5, 0.0, mean)
    gradient = (design @ dropped) @ design + ridge * dropped
    curvature = np.sum(design**2, axis=0) + ridge
    loss = dropped @ gradient
    factor: list[Floats] = []  # of a pivoted Cholesky decomposition
    while not kept.all():
        gain = np.where(kept, 0.0, gradient**2 / np.maximum(curvature, ridge))
        if probable:
            column = probable.pop()
        else:
            column = np.argmax(np.where(kept, -1.0, gain * inclusion))
            if gain[column] * inclusion[column] < MIN_GAIN and loss < budget:
                break
        products = design[:, column] @ design
        if factor:
            earlier = np.array(factor)
            products -= earlier[:, column] @ earlier
        root = np.sqrt(max(curvature[column], ridge[column]))
        factor.append(np.where(kept, 0.0, products / root))
        gradient = gradient - factor[-1] * gradient[column] / root
        curvature = curvature - factor[-1] ** 2
        loss -= gain[column]
        kept[column] = True
    return kept
