"""The average over all subsets of predictors, by expectation propagation."""

from dataclasses import dataclass

import numpy as np

from crlasso.estimators.plus.gaussian import gaussian_posterior
from crlasso.estimators.plus.problem import Problem
from crlasso.estimators.plus.rows import Rows
from crlasso.estimators.plus.spike_slab import SpikeSlab
from crlasso.robust.arrays import Floats

WARM_UP, MAX_ROUNDS = 8, 60
# The root mean square change of the fitted values, in error standard deviations.
TOLERANCE = 2e-3
# The trusting start must have this much more log evidence than the wary one to replace it.
TRUST_MARGIN = 2.0


@dataclass(frozen=True)
class Average:
    """The posterior mean (slopes, then the intercept), with the factors that gave it."""

    mean: Floats
    prior: SpikeSlab
    rows: Rows
    log_evidence: float


def average_models(problem: Problem) -> Average:
    """Run from a wary and from a trusting start, and keep the one that explains y better."""
    wary, trusting = (propagate(problem, trusting=trusting) for trusting in (False, True))
    return trusting if trusting.log_evidence > wary.log_evidence + TRUST_MARGIN else wary


def propagate(problem: Problem, *, trusting: bool) -> Average:
    """Update the prior's and the rows' Gaussian stand-ins in turn, until the fit stands still."""
    n, p = problem.observed.shape
    prior, rows = SpikeSlab(n, p), Rows(problem, trusting=trusting)
    mean = np.zeros(p + 1)
    for step in range(MAX_ROUNDS):
        posterior = gaussian_posterior(
            rows.design, problem.y, rows.weights, prior.precision, prior.shift + rows.shift
        )
        log_evidence = posterior.log_normalizer
        log_evidence += prior.update(posterior, rows.errors.variance / n, learn=step >= 2)
        log_evidence += rows.update(posterior, prior.inclusion, judging=step >= WARM_UP)
        change = rows.weights @ (rows.design @ (posterior.mean - mean)) ** 2 / n
        mean = posterior.mean
        if step > WARM_UP + 3 and change < TOLERANCE**2:
            break
    return Average(mean, prior, rows, log_evidence)
