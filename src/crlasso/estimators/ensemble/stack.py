"""Fit the members to a mended response, and weigh them by their held-out predictions."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from crlasso._typing import Floats
from crlasso.estimators.ensemble.members import Members
from crlasso.estimators.ensemble.responses import Responses
from crlasso.estimators.solvers.wide import standardize

_MAX_ROUNDS = 6
_SETTLED = 0.05
_PULL_TO_EQUAL = 30.0


@dataclass(frozen=True)
class Stack:
    """A linear model of the standardized cells, in the units of y."""

    level: float
    slopes: Floats
    weights: Floats
    held_out: Floats


def fit_stack(members: Members, y: Floats) -> Stack:
    """The weighted mean of the members, refitted for as long as responses turn out to be outliers.

    The first fit takes y as it is, or it could not learn to foresee genuine extremes.
    """
    responses = Responses(y)
    target = responses.observed
    for done in range(_MAX_ROUNDS):
        stack = _fit_once(members, target)
        target, before = responses.mended(stack.held_out, eager=done == 0), target
        if np.sum((target - before) ** 2) <= _SETTLED * np.sum((before - stack.held_out) ** 2):
            break
    centre, scale = responses.centre, responses.scale
    return Stack(
        centre + scale * stack.level,
        scale * stack.slopes,
        stack.weights,
        centre + scale * stack.held_out,
    )


def _fit_once(members: Members, y: Floats) -> Stack:
    target, level, unit = standardize(y)
    fits = members.fit(target)
    held_out = np.column_stack([fit.held_out for fit in fits])
    weights = stacking_weights(held_out, target)
    slopes = weights @ np.array([fit.slopes for fit in fits])
    return Stack(float(level), unit * slopes, weights, level + unit * (held_out @ weights))


def stacking_weights(held_out: Floats, y: Floats) -> Floats:
    """Weights that are not negative and sum to 1, and stay near to equal unless the data object.

    They minimize ``‖y - held_out · w‖² / σ² + pull · ‖w - equal‖²``, where σ² is the best member's
    mean squared error.
    """
    count = held_out.shape[1]
    residuals = held_out - y[:, None]
    residuals /= np.sqrt((residuals**2).mean(axis=0).min()) + 1e-12
    # On the simplex the loss is ‖A w‖². Non-negative least squares with one more row, which asks
    # for a sum of 1, finds a multiple of its minimizer.
    loss = np.vstack([residuals, np.sqrt(_PULL_TO_EQUAL) * (np.eye(count) - 1 / count)])
    system = np.vstack([loss / np.sqrt(len(y)), np.ones(count)])
    weights = nnls(system, np.append(np.zeros(len(loss)), 1.0))[0]
    return np.asarray(weights / weights.sum())
