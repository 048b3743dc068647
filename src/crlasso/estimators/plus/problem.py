"""The regression problem in standard units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from crlasso.estimators.plus.cell_evidence import CellEvidence
from crlasso.estimators.plus.neighbours import Neighbours
from crlasso.robust.arrays import Flags, Floats
from crlasso.robust.scales import few_valued, robust_standardization

# The prior odds that a cell deviates start no lower than this. Doubting a sound cell costs
# little, for the response clears it; trusting a wrong one does not.
MIN_ODDS = 0.05
_LARGEST_RESPONSE = 1e7


@dataclass(frozen=True)
class Problem:
    """Cells and responses, centred and scaled so that one prior suits every slope.

    A wrong cell's true value is N(``observed + correction``, ``variance``).
    """

    observed: Floats
    correction: Floats
    variance: Floats
    #: The Bayes factor for clean against deviating: 0 if missing, infinite if never judged.
    soundness: Floats
    missing: Flags
    log_odds: float
    #: At least 1; more for a row that lies far out as a whole.
    row_variance: Floats
    neighbours: Neighbours
    y: Floats
    #: A few-valued response has no outliers, or its commonest value would be fitted exactly.
    normal_errors: bool
    x_center: Floats
    x_scale: Floats
    y_center: float
    y_scale: float

    @cached_property
    def harm(self) -> Floats:
        """Each recorded cell's expected squared error, if it is wrong."""
        return (self.correction**2 + self.variance) * ~self.missing

    def deviation_probability(self, log_odds: float) -> Floats:
        """For each cell, given the prior log odds and the predictors alone."""
        return 1 / (1 + self.soundness * np.exp(-log_odds))


def standard_problem(cells: CellEvidence, y: Floats, columns: Flags) -> Problem:
    """Standardize y robustly, and the chosen columns by the moments of their cleaned cells."""
    observed, factor = cells.observed[:, columns], cells.log_bayes_factor[:, columns]
    correction = cells.replacement[:, columns] - observed
    log_odds = np.log(max(cells.outlier_rate, MIN_ODDS))
    row_variance = np.maximum(cells.row_variance / 1.5, 1)

    cleaned = observed + expit(factor + log_odds) * correction
    center = np.average(cleaned, axis=0, weights=1 / row_variance)
    scale = np.sqrt(np.average((cleaned - center) ** 2, axis=0, weights=1 / row_variance))
    scale[scale < 1e-9] = 1.0
    (y_center,), (y_scale,) = robust_standardization(y[:, None])
    with np.errstate(over="ignore"):
        response = np.clip((y - y_center) / y_scale, -_LARGEST_RESPONSE, _LARGEST_RESPONSE)
    return Problem(
        observed=np.ascontiguousarray((observed - center) / scale),
        correction=np.ascontiguousarray(correction / scale),
        variance=np.ascontiguousarray(cells.variance[:, columns] / scale**2),
        soundness=np.ascontiguousarray(np.exp(-factor)),
        missing=np.ascontiguousarray(cells.missing[:, columns]),
        log_odds=log_odds,
        row_variance=row_variance,
        neighbours=Neighbours((cleaned - center) / np.sqrt(row_variance)[:, None]),
        y=response,
        normal_errors=bool(few_valued(y[:, None])[0]),
        x_center=center,
        x_scale=scale,
        y_center=y_center,
        y_scale=y_scale,
    )
