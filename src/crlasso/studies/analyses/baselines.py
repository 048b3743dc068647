"""How sure it is that a method's held-out errors are smaller than a baseline's."""

from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from crlasso._typing import Floats

DRAWS = 2000
LEVEL = 0.95
_ROUNDING = 1e-6
# Held-out errors are not independent: each row helps to predict the others. On pure noise a linear
# fit counts every pair of rows twice, which doubles the variance that the bootstrap sees.
_SHARED_ROWS = 2**0.5
# A resample without the one large miss has almost no spread. Dividing by that would make the
# interval absurdly wide, so it counts as at least this share of the sample's.
_LEAST_SPREAD = 0.6


def compare_errors(errors: Floats, baseline: Floats, seed: int) -> dict[str, NDArray[Any]]:
    """The RMSPE of each column of errors and its difference from the baseline's, with intervals.

    The intervals of the differences hold for all columns at once, so that picking the best of
    several methods does not make it look surer than it is. They are studentized bootstrap
    intervals of log(MSE / baseline's MSE): plain ones are too narrow for a few dozen samples.
    """
    n = len(errors)
    # The first row of weights is the sample itself, the others its resamples.
    draws = np.random.default_rng(seed).multinomial(n, np.full(n, 1 / n), size=DRAWS)
    weights = np.vstack([np.ones(n), draws])
    present = ~np.isnan(errors)
    counts = weights @ present

    def mean(values: Floats) -> Floats:
        return weights @ np.where(present, values, 0.0) / counts

    # The floor gives an exact fit a logarithm.
    base = baseline[:, np.newaxis] ** 2
    own = np.maximum(errors**2, 1e-30 * base.mean())
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        mse, base_mse = mean(own), mean(base)
        log_ratio = np.log(mse / base_mse)
        variance = (
            mean(own**2) / mse**2
            + mean(base**2) / base_mse**2
            - 2 * mean(own * base) / (mse * base_mse)
        )
        spread = np.sqrt(np.maximum(variance, 0.0))
        margin = _critical_values(log_ratio, spread) * spread[0]
        rmspe, base_rmspe = np.sqrt(mse), np.sqrt(base_mse[0])
        low, high = pd.DataFrame(rmspe[1:]).quantile([(1 - LEVEL) / 2, (1 + LEVEL) / 2]).to_numpy()
        return {
            "rmspe": rmspe[0],
            "rmspe_low": low,
            "rmspe_high": high,
            "difference": rmspe[0] - base_rmspe,
            "difference_low": base_rmspe * np.expm1((log_ratio[0] - margin) / 2),
            "difference_high": base_rmspe * np.expm1((log_ratio[0] + margin) / 2),
            "beats_mean": log_ratio[0] + margin < -_ROUNDING,
            "clearly_beats_mean": log_ratio[0] + _SHARED_ROWS * margin < -_ROUNDING,
        }


def _critical_values(log_ratio: Floats, spread: Floats) -> Floats:
    """For each column, the same quantile of its studentized deviations (Beran's balancing).

    One critical value for all would let a method with a few wild errors blur every other.
    """
    spreads = np.maximum(spread[1:], _LEAST_SPREAD * spread[0])
    varies = spreads > _ROUNDING
    deviations = np.where(varies, np.abs(log_ratio[1:] - log_ratio[0]) / spreads, 0.0)
    ranks = pd.DataFrame(deviations).rank(method="min").to_numpy(int) - 1
    joint_rank = np.quantile(ranks.max(axis=1), LEVEL, method="higher")
    return np.sort(deviations, axis=0)[joint_rank]


def count_closer(errors: Floats, observed: Floats) -> dict[str, NDArray[Any]]:
    """The share of samples that each column predicts better than the median response does.

    A few large misses leave the RMSPE unsure even where most samples are predicted well. A guess
    that knows nothing is closer than the median for at most half of them; against the mean of a
    skewed response it could win. The intervals are Wilson's, with Bonferroni's allowance.
    """
    n = (~np.isnan(errors)).sum(axis=0)
    baseline = np.abs(observed - np.median(observed))[:, np.newaxis]
    methods = max(1, errors.shape[1] - 1)  # one column is the mean's
    z = NormalDist().inv_cdf(1 - (1 - LEVEL) / 2 / methods)
    with np.errstate(invalid="ignore", divide="ignore"):
        share = (np.abs(errors) < baseline * (1 - _ROUNDING)).sum(axis=0) / n
        center = (share + z**2 / (2 * n)) / (1 + z**2 / n)
        margin = z * np.sqrt(share * (1 - share) / n + z**2 / (4 * n**2)) / (1 + z**2 / n)
        score = (2 * share - 1) * np.sqrt(n)
    return {
        "closer": share,
        "closer_low": center - margin,
        "closer_high": center + margin,
        "beats_median": score > z,
        "clearly_beats_median": score > _SHARED_ROWS * z,
    }
