"""How good predictions are, with intervals from resampling whole subjects."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtrit

from crlasso._typing import Floats

LEVEL = 0.95
N_RESAMPLES = 2000
MIN_SUBJECTS = 5
_BLOCK_CELLS = 1_000_000


@dataclass(frozen=True)
class Score:
    """An estimate and its interval. What cannot be computed is NaN."""

    estimate: float
    low: float
    high: float


def score_predictions(
    y: Floats, predicted: Floats, baseline: Floats, subjects: Sequence[str]
) -> dict[str, Score]:
    """Errors, correlation and calibration, and the AUC if ``y`` has two values.

    The intervals are bootstrap percentiles, moved outwards by as much as Student's t is wider
    than the normal, since plain ones are too narrow for few subjects.

    Examples
    --------
    >>> y = np.arange(10.0)
    >>> scores = score_predictions(y, y + 1, np.full(10, 4.5), list("abcdefghij"))
    >>> scores["bias"]
    Score(estimate=1.0, low=1.0, high=1.0)
    """
    numbers = {name: k for k, name in enumerate(dict.fromkeys(subjects))}
    subject, n = [numbers[name] for name in subjects], len(numbers)
    estimates = _measures(np.ones((1, len(y))), y, predicted, baseline)
    if n < MIN_SUBJECTS:
        return {name: Score(float(value[0]), np.nan, np.nan) for name, value in estimates.items()}
    rng, step = np.random.default_rng(1), 1 + _BLOCK_CELLS // len(y)
    blocks = []
    for start in range(0, N_RESAMPLES, step):
        times = rng.multinomial(n, np.full(n, 1 / n), min(step, N_RESAMPLES - start))
        blocks.append(_measures(times[:, subject].astype(float), y, predicted, baseline))
    tail = ndtr(np.sqrt(n / (n - 1)) * stdtrit(n - 1, (1 - LEVEL) / 2))
    scores = {}
    for name, value in estimates.items():
        draws = np.concatenate([block[name] for block in blocks])
        draws = draws[np.isfinite(draws)]
        bounds = np.quantile(draws, [tail, 1 - tail]).tolist() if len(draws) else [np.nan] * 2
        scores[name] = Score(float(value[0]), *bounds)
    return scores


def _measures(times: Floats, y: Floats, predicted: Floats, baseline: Floats) -> dict[str, Floats]:
    """Each measure for each row of ``times``, which says how often each sample counts."""
    total = times.sum(axis=1)

    def mean(values: Floats) -> Floats:
        return times @ values / total

    def covariance(a: Floats, b: Floats) -> Floats:
        a, b = a - np.median(a), b - np.median(b)
        return mean(a * b) - mean(a) * mean(b)

    def variance(values: Floats) -> Floats:
        found = covariance(values, values)
        return np.where(found > 1e-12 * np.ptp(values) ** 2, found, np.nan)

    errors = predicted - y
    rmse, baseline_rmse = np.sqrt(mean(errors**2)), np.sqrt(mean((baseline - y) ** 2))
    with np.errstate(divide="ignore", invalid="ignore"):
        measures = {
            "rmse": rmse,
            "baseline_rmse": baseline_rmse,
            "improvement": 1 - rmse / baseline_rmse,
            "mae": mean(np.abs(errors)),
            "correlation": covariance(y, predicted) / np.sqrt(variance(y) * variance(predicted)),
            "calibration_slope": covariance(y, predicted) / variance(predicted),
            "bias": mean(errors),
        }
        if len(np.unique(y)) == 2:
            measures["auc"] = _auc(times, y == y.max(), predicted)
    return measures


def _auc(times: Floats, is_case: np.ndarray, predicted: Floats) -> Floats:
    """The chance that a case is predicted higher than a control; a tie counts half."""
    order = np.argsort(predicted[~is_case])
    controls = predicted[~is_case][order]
    below = np.pad(times[:, ~is_case][:, order].cumsum(axis=1), ((0, 0), (1, 0)))
    beaten = sum(below[:, controls.searchsorted(predicted[is_case], s)] for s in ("left", "right"))
    return (times[:, is_case] * beaten / 2).sum(axis=1) / (times @ is_case * below[:, -1])
