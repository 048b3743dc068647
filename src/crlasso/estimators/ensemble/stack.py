"""Fit the members to a mended response, and weigh them by their held-out predictions."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from crlasso._typing import Floats
from crlasso.estimators.ensemble.members import Members
from crlasso.estimators.ensemble.responses import Responses
from crlasso.estimators.solvers.wide import standardize

_RESPONSE_ROUNDS = 3
_PULL_TO_EQUAL = 10.0


@dataclass(frozen=True)
class Stack:
    """A linear model of the standardized cells, in the units of y."""

    level: float
    slopes: Floats
    weights: Floats
    held_out: Floats


def fit_stack(members: Members, y: Floats) -> Stack:
    """The weighted mean of the members."""
    responses = Responses(y)
    mended = responses.observed
    for _ in range(_RESPONSE_ROUNDS):
        mended = responses.mended(members.ridge_held_out(mended)[0])
    target, mean, spread = standardize(mended)
    fits = members.fit(target)
    held_out = np.column_stack([fit.held_out for fit in fits])
    weights = stacking_weights(held_out, target)
    level, unit = float(responses.centre + responses.scale * mean), responses.scale * spread
    slopes = weights @ np.array([fit.slopes for fit in fits])
    return Stack(level, unit * slopes, weights, level + unit * (held_out @ weights))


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
