"""Keep outlying responses from pulling the fit."""

import numpy as np

from crlasso._typing import Floats
from crlasso.estimators.ensemble.margins import measure_margins, noise_scale
from crlasso.estimators.ensemble.mending import GROWTH

# In standard deviations of the residuals: one is kept up to the first, and dropped from the second.
_CUTS = (4.0, 8.0)
_EAGER_CUTS = (2.5, 5.0)
_HEAVY = 1.3


class Responses:
    """The response, in robust standard deviations from its median."""

    def __init__(self, y: Floats) -> None:
        margins = measure_margins(y[:, None])
        self.centre, self.scale = float(margins.centre[0]), float(margins.scale[0])
        self.observed = margins.cells[:, 0].astype(np.float64)
        self._judged, self._informative = bool(margins.judged[0]), margins.informative

    def mended(self, predicted: Floats, eager: bool) -> Floats:
        """Each response, or a value nearer to its held-out prediction if it is far from that.

        An extreme response that the predictors foresee is allowed a larger residual. Outliers
        that were in the fit hide each other, so ``eager`` cuts closer if the tails are heavy.
        """
        if not self._judged:
            return self.observed
        residuals = self.observed - predicted
        foreseen = np.median([predicted, self.observed, 0 * predicted], axis=0)
        misses = residuals / np.sqrt(1 + GROWTH * foreseen**2)
        noise = noise_scale(misses.astype(np.float32)[:, None], self._informative)[0]
        sizes = np.abs(misses) / max(float(noise), 1e-3)
        heavy = np.mean(sizes**2) > _HEAVY**2
        kept = np.interp(sizes, _EAGER_CUTS if eager and heavy else _CUTS, [1, 0])
        return self.observed - (1 - kept) * residuals
