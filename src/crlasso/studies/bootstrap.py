"""How sure it is that a method's held-out errors are smaller than a baseline's."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from crlasso.studies.problem import Matrix

DRAWS = 2000
LEVEL = 0.95
_ROUNDING = 1e-6
# Held-out errors are not independent: each row helps to predict the others. On pure noise a linear
# fit counts every pair of rows twice, which doubles the variance that the bootstrap sees.
_SHARED_ROWS = 2**0.5
# A resample without the one large miss has almost no spread. Dividing by that would make the
# interval absurdly wide, so it counts as at least this share of the sample's.
_LEAST_SPREAD = 0.6


def compare_errors(errors: Matrix, baseline: Matrix, seed: int) -> dict[str, NDArray[Any]]:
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

    def mean(values: Matrix) -> Matrix:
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


def _critical_values(log_ratio: Matrix, spread: Matrix) -> Matrix:
    """For each column, the same quantile of its studentized deviations (Beran's balancing).

    One critical value for all would let a method with a few wild errors blur every other.
    """
    spreads = np.maximum(spread[1:], _LEAST_SPREAD * spread[0])
    varies = spreads > _ROUNDING
    deviations = np.where(varies, np.abs(log_ratio[1:] - log_ratio[0]) / spreads, 0.0)
    ranks = pd.DataFrame(deviations).rank(method="min").to_numpy(int) - 1
    joint_rank = np.quantile(ranks.max(axis=1), LEVEL, method="higher")
    return np.sort(deviations, axis=0)[joint_rank]


def compare_absolute_errors(errors: Matrix, observed: Matrix, seed: int) -> dict[str, NDArray[Any]]:
    """Each column's mean absolute error over that of the best constant guess, the median.

    A few large misses leave the RMSPE unsure even where most samples are predicted well. The mean
    is no fair baseline here, as the median beats it on any skewed response.
    """
    # The mean square of a root is the mean absolute value, so the same intervals serve.
    roots = np.sqrt(np.abs(errors)), np.sqrt(np.abs(observed - np.median(observed)))
    compared = compare_errors(*roots, seed)
    baseline = compared["rmspe"] - compared["difference"]
    with np.errstate(invalid="ignore", divide="ignore"):
        ratios = {
            f"mape_ratio{end}": (1 + compared[f"difference{end}"] / baseline) ** 2
            for end in ("", "_low", "_high")
        }
    return ratios | {
        "beats_median": compared["beats_mean"],
        "clearly_beats_median": compared["clearly_beats_mean"],
    }
