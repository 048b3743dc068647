"""How sure it is that a method's held-out errors are smaller than a baseline's."""

from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from crlasso._typing import Flags, Floats, Indices

DRAWS = 2000
LEVEL = 0.95
_ROUNDING = 1e-6
# Held-out errors are not independent: each row helps to predict the others. On pure noise a linear
# fit counts every pair of rows twice, which doubles the variance that the bootstrap sees.
SHARED_ROWS = 2**0.5
# A resample without the one large miss has almost no spread. Dividing by that would make the
# interval absurdly wide, so it counts as at least this share of the sample's.
_LEAST_SPREAD = 0.6


def compare_errors(
    errors: Floats, baseline: Floats, seed: int, groups: Indices | None = None
) -> dict[str, NDArray[Any]]:
    """The RMSPE of each column of errors and its difference from the baseline's, with intervals.

    The intervals of the differences hold for all columns at once, so that picking the best of
    several methods does not make it look surer than it is. They are studentized bootstrap
    intervals of log(MSE / baseline's MSE): plain ones are too narrow for a few dozen samples.
    Groups are resampled whole. The interval of ``gain`` allows for the rows that the folds share.
    """
    present = ~np.isnan(errors)
    # Fourth powers of errors in very large or small units would overflow.
    unit = 2.0 ** np.frexp(np.abs(baseline).max())[1]
    # The floor gives an exact fit a logarithm.
    base, own = (
        group_sums(np.where(present, np.maximum((values / unit) ** 2, 1e-30), 0.0), groups)
        for values in (baseline[:, np.newaxis], errors)
    )
    n = len(own)
    # The first row of weights is the sample itself, the others its resamples.
    draws = np.random.default_rng(seed).multinomial(n, np.full(n, 1 / n), size=DRAWS)
    weights = np.vstack([np.ones(n), draws])
    counts = weights @ group_sums(present, groups)
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        total, base_total = weights @ own, weights @ base
        log_ratio = np.log(total / base_total)
        variance = (weights @ (base > 0)) * (
            weights @ own**2 / total**2
            + weights @ base**2 / base_total**2
            - 2 * (weights @ (own * base)) / (total * base_total)
        )
        spread = np.sqrt(np.maximum(variance, 0.0))
        margin = _critical_values(log_ratio, spread) * spread[0]
        rmspe, base_rmspe = unit * np.sqrt(total / counts), unit * np.sqrt(base_total / counts)[0]
        low, high = pd.DataFrame(rmspe[1:]).quantile([(1 - LEVEL) / 2, (1 + LEVEL) / 2]).to_numpy()
        return {
            "rmspe": rmspe[0],
            "rmspe_low": low,
            "rmspe_high": high,
            "difference": rmspe[0] - base_rmspe,
            "difference_low": base_rmspe * np.expm1((log_ratio[0] - margin) / 2),
            "difference_high": base_rmspe * np.expm1((log_ratio[0] + margin) / 2),
            "beats_mean": log_ratio[0] + margin < -_ROUNDING,
            "clearly_beats_mean": log_ratio[0] + SHARED_ROWS * margin < -_ROUNDING,
            "gain": -np.expm1(log_ratio[0] / 2),
            "gain_low": -np.expm1((log_ratio[0] + SHARED_ROWS * margin) / 2),
            "gain_high": -np.expm1((log_ratio[0] - SHARED_ROWS * margin) / 2),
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


def count_closer(
    errors: Floats, baseline: Floats, methods: int, groups: Indices | None = None
) -> dict[str, NDArray[Any]]:
    """The share of samples that each column predicts better than a median does.

    A few large misses leave the RMSPE unsure even where most samples are predicted well. A guess
    that knows nothing is closer than the median for at most half of them; against the mean of a
    skewed response it could win. The intervals are Wilson's, with Bonferroni's allowance for the
    methods, and count a group as one sample. That of ``won`` allows for the rows that folds share.
    """
    sizes = group_sums(~np.isnan(errors), groups)
    is_closer = np.abs(errors) < np.abs(baseline)[:, np.newaxis] * (1 - _ROUNDING)
    z = NormalDist().inv_cdf(1 - (1 - LEVEL) / 2 / max(1, methods))
    with np.errstate(invalid="ignore", divide="ignore"):
        n = sizes.sum(axis=0) ** 2 / (sizes**2).sum(axis=0)
        share = is_closer.sum(axis=0) / sizes.sum(axis=0)
        low, high = wilson_interval(share, n, z)
        won_low, won_high = wilson_interval(share, n, SHARED_ROWS * z)
    return {
        "closer": share,
        "closer_low": low,
        "closer_high": high,
        "beats_median": low > 0.5,
        "clearly_beats_median": won_low > 0.5,
        "won": share,
        "won_low": won_low,
        "won_high": won_high,
    }


def wilson_interval(share: Any, n: Any, z: float) -> tuple[Any, Any]:
    center = (share + z**2 / (2 * n)) / (1 + z**2 / n)
    margin = z * np.sqrt(share * (1 - share) / n + z**2 / (4 * n**2)) / (1 + z**2 / n)
    return center - margin, center + margin


def group_sums(values: Floats | Flags, groups: Indices | None) -> Floats:
    """One row for each group."""
    if groups is None:
        return values.astype(float)
    sums = np.zeros((groups.max() + 1, *values.shape[1:]))
    np.add.at(sums, groups, values)
    return sums
