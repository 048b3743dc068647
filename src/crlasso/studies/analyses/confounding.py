"""Whether a model only recognises the batch that a sample came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from crlasso._typing import Floats, Indices
from crlasso.studies.analyses.baselines import group_sums
from crlasso.studies.design.column_names import is_batch_name
from crlasso.studies.design.design import numbered

# A batch predicts about as well as a model if it removes this share of what the model removes
# from the baseline's squared error.
_ABOUT_AS_WELL = 0.6
_MOST_CROSSED = 3
_WITHIN_LEVEL, _BEYOND_LEVEL = 0.01, 0.05
# The share at each end of the response that is pulled in, so that a few outliers decide nothing.
_TAIL = 0.02


@dataclass(frozen=True)
class HeldOut:
    """A validation, with one entry a sample."""

    y: Floats
    baseline: Floats
    fold: Indices
    covariates: Floats
    groups: Indices | None


@dataclass(frozen=True)
class Confounder:
    columns: list[str]
    """The one that predicts best comes first."""
    gain: float
    """The share by which their RMSPE is below the baseline's."""


def find_confounder(
    held_out: HeldOut, predicted: Floats, columns: Mapping[str, Sequence[str]], tried: int = 1
) -> Confounder | None:
    """The columns that alone predict about as well as a model that adds nothing within them.

    ``tried`` is the number of models that have a chance to show that they add something.
    """
    limits = np.quantile(held_out.y, [_TAIL, 1 - _TAIL])
    if limits[0] == limits[1]:
        limits = np.array([-np.inf, np.inf])

    def error(guess: Floats) -> float:
        return float(np.mean((np.clip(held_out.y, *limits) - np.clip(guess, *limits)) ** 2))

    y, predicted = np.clip(held_out.y, *limits), np.clip(predicted, *limits)
    base = error(held_out.baseline)
    enough = base - _ABOUT_AS_WELL * max(base - error(predicted), 0.0)
    codes = {name: numbered([cell or " " for cell in cells]) for name, cells in columns.items()}
    alone = {name: error(_level_predictions(held_out, y, codes[name])) for name in codes}
    useful = sorted((name for name in codes if alone[name] < 0.98 * base), key=alone.__getitem__)

    # Two batches may each hold a part of what the model knows.
    trials = [([name], codes[name]) for name in useful]
    for count in range(2, min(len(useful), _MOST_CROSSED) + 1):
        crossed = np.column_stack([codes[name] for name in useful[:count]])
        trials.append((useful[:count], np.unique(crossed, axis=0, return_inverse=True)[1].ravel()))
    for names, levels in trials:
        guess = _level_predictions(held_out, y, levels)
        if error(guess) > enough or _adds_within(held_out, y, predicted, levels, tried):
            continue
        # A column that only echoes the response tells nothing more of the predictions.
        if all(map(is_batch_name, names)) or _shows_beyond(held_out, y, predicted, levels):
            ratio = np.mean((held_out.y - guess) ** 2) / np.mean(
                (held_out.y - held_out.baseline) ** 2
            )
            return Confounder(names, float(1 - np.sqrt(ratio)))
    return None


def _level_predictions(held_out: HeldOut, y: Floats, levels: Indices) -> Floats:
    """Held-out predictions from the covariates and the levels' means, shrunk as random effects."""
    covariates, count = held_out.covariates, levels.max() + 1
    slopes = _slopes(_within(covariates, levels), _within(y, levels))
    rest = y - covariates @ slopes
    noise = (_within(rest, levels) ** 2).sum() / max(len(y) - count, 1)
    penalty = noise / max(rest.var() - noise, 0.01 * rest.var(), 1e-300) + 1e-9
    guess = np.empty(len(y))
    for fold in np.unique(held_out.fold):
        train = held_out.fold != fold
        if covariates.shape[1]:
            known = levels[train]
            slopes = _slopes(_within(covariates[train], known), _within(y[train], known))
            rest = y - covariates @ slopes
        center = rest[train].mean()
        sums = np.bincount(levels[train], rest[train] - center, count)
        effects = sums / (np.bincount(levels[train], minlength=count) + penalty)
        guess[~train] = (y - rest + center + effects[levels])[~train]
    return guess


def _adds_within(
    held_out: HeldOut, y: Floats, predicted: Floats, levels: Indices, tried: int
) -> bool:
    """Whether predictions and response rise together among the samples of one level."""
    covariates = _within(held_out.covariates, levels)
    rest, guess = (_beyond(covariates, _within(values, levels)) for values in (y, predicted))
    freedom = len(y) - levels.max() - 2 - covariates.shape[1]
    if freedom < 1 or rest.std() < 1e-9 * y.std() or guess.std() < 1e-9 * y.std():
        return False
    noise = rest - guess * (guess @ rest) / (guess @ guess)
    variance = max(
        (group_sums(guess * noise, held_out.groups) ** 2).sum() * len(y) / freedom,
        (guess @ guess) * (noise @ noise) / freedom,
    )
    return bool(guess @ rest > NormalDist().inv_cdf(1 - _WITHIN_LEVEL / tried) * np.sqrt(variance))


def _shows_beyond(held_out: HeldOut, y: Floats, predicted: Floats, levels: Indices) -> bool:
    """Whether the predictions differ between the levels, at the same response: an F test."""
    from scipy.special import fdtri  # most studies never come this far

    given, one = np.column_stack([y, held_out.covariates]), np.zeros(len(y), dtype=np.intp)
    without, within = (
        (_beyond(_within(given, by), _within(predicted, by)) ** 2).sum() for by in (one, levels)
    )
    between, freedom = levels.max(), len(y) - levels.max() - 1 - given.shape[1]
    critical = fdtri(between, freedom, 1 - _BEYOND_LEVEL)
    return bool((without - within) * freedom > critical * between * within)


def _within(values: Floats, levels: Indices) -> Floats:
    """The values less their level's mean, with rounding errors set to zero."""
    means = (group_sums(values, levels).T / np.maximum(np.bincount(levels), 1)).T
    centered = values - means[levels]
    return np.where(np.abs(centered) > 1e-12 * np.abs(values), centered, 0.0)


def _slopes(X: Floats, y: Floats) -> Floats:
    sizes = np.linalg.norm(X, axis=0)
    sizes[sizes == 0] = 1.0
    return np.linalg.lstsq(X / sizes, y, rcond=1e-10)[0] / sizes


def _beyond(X: Floats, y: Floats) -> Floats:
    return y - X @ _slopes(X, y)
