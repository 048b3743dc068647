"""The distribution of the errors: ordinary, wide, or a stray row that x says nothing about."""

from dataclasses import dataclass

import numpy as np

from crlasso.estimators.plus.explanations import Explanations
from crlasso.estimators.plus.problem import Problem
from crlasso.robust.arrays import Floats

# Prior counts of ordinary, wide and stray rows: among central rows, and among far-out ones.
PRIOR_COUNTS = np.array([[18.0, 0.3, 0.2], [1.2, 0.1, 0.7]])
_WIDTHS = np.array([1.0, 9.0])[:, None, None]
_STRAY_SCALE = 1.5
# The shares at the start, by the same layout. Doubting half of the rows lets a tight majority win.
_FIRST_SHARES = np.array([[0.5, 0.05, 0.45], [0.6, 0.05, 0.35]])
_MIN_VARIANCE = 1e-10


@dataclass(frozen=True)
class Verdict:
    """The posterior over each row's explanations."""

    #: Shape (2, n, 2ᵏ): by the kind of error (ordinary, wide), the row and the explanation.
    probability: Floats
    noise: Floats
    total_variance: Floats
    #: Shape (n,).
    stray: Floats
    log_density: Floats


class Errors:
    """A mixture whose scale and shares are learned from left-out residuals.

    Far-out rows have shares of their own: they are good leverage points under heavy tails and
    bad ones under rowwise contamination, and as a group they show which.
    """

    def __init__(self, problem: Problem, variance: float) -> None:
        self.variance = variance
        self._problem = problem
        far = np.clip(np.log(problem.row_variance) / np.log(4), 0, 1)
        self._group = np.column_stack([1 - far, far])
        self._shares = _FIRST_SHARES
        self._stray_log_density = -np.log(np.pi * (_STRAY_SCALE + problem.y**2 / _STRAY_SCALE))

    def judge(
        self, rows: Explanations, log_prior: Floats, inflation: Floats | float, *, strays: bool
    ) -> Verdict:
        """Weigh the explanations. ``inflation`` multiplies each row's error variance."""
        shares = (self._group @ self._shares).T
        if self._problem.few_valued_response:
            # Otherwise the commonest value would be fitted exactly, and the rest called outliers.
            shares[1:] = 0.0
        elif not strays:
            shares[2] = 0.0
        noise = _WIDTHS * self.variance * inflation + rows.cell_variance
        total = noise + rows.slope_variance
        with np.errstate(divide="ignore"):
            log_shares = np.log(shares)
        exponent = log_prior + log_shares[:2, :, None] - rows.residual**2 / (2 * total)
        stray = log_shares[2] + self._stray_log_density

        largest = np.maximum(exponent.max(axis=(0, 2)), stray)
        # The floor keeps a row that is certainly stray from dividing 0 by 0 later.
        density = np.exp(np.maximum(exponent - largest[:, None], -200)) / np.sqrt(2 * np.pi * total)
        stray = np.exp(stray - largest)
        evidence = density.sum(axis=(0, 2)) + stray
        return Verdict(
            density / evidence[:, None], noise, total, stray / evidence, largest + np.log(evidence)
        )

    def learn_variance(self, rows: Explanations, verdict: Verdict) -> None:
        """Take a step towards the best left-out likelihood, with a prior against collapse."""
        own = (verdict.noise - rows.cell_variance) / verdict.total_variance * verdict.probability
        observed = np.sum(own * rows.residual**2 / verdict.total_variance)
        step = np.clip((observed + 2) / (own.sum() + 1e-9), 0.5, 2)
        self.variance = float(np.clip(self.variance * step, _MIN_VARIANCE, self._ceiling()))

    def learn_shares(self, verdict: Verdict) -> None:
        """Take an EM step."""
        kinds = np.column_stack([*verdict.probability.sum(axis=2), verdict.stray])
        counts = self._shares * (self._group.T @ (kinds / (self._group @ self._shares)))
        counts += PRIOR_COUNTS
        self._shares = counts / counts.sum(axis=1, keepdims=True)

    def _ceiling(self) -> float:
        return 2 * float(np.mean(self._problem.y**2))
