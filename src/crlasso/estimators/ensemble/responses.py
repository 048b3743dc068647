"""Keep outlying responses from pulling the fit."""

import numpy as np

from crlasso._typing import Floats
from crlasso.estimators.ensemble.margins import measure_margins, noise_scale
from crlasso.estimators.ensemble.mending import GROWTH

# In standard deviations of the residuals: one is kept up to the first, and dropped from the second.
_KEPT_UP_TO = 3.0
_DROPPED_FROM = 6.0


class Responses:
    """The response, in robust standard deviations from its median."""

    def __init__(self, y: Floats) -> None:
        margins = measure_margins(y[:, None])
        self.centre, self.scale = float(margins.centre[0]), float(margins.scale[0])
        self.observed = margins.cells[:, 0].astype(np.float64)
        self._judged, self._informative = bool(margins.judged[0]), margins.informative

    def mended(self, predicted: Floats) -> Floats:
        """Each response, or a value nearer to its held-out prediction if it is far from that.

        An extreme response that the predictors foresee is allowed a larger residual.
        """
        if not self._judged:
            return self.observed
        residuals = self.observed - predicted
        misses = residuals / np.sqrt(1 + GROWTH * predicted**2)
        noise = noise_scale(misses.astype(np.float32)[:, None], self._informative)[0]
        sizes = np.abs(misses) / max(float(noise), 1e-3)
        kept = np.interp(sizes, [_KEPT_UP_TO, _DROPPED_FROM], [1, 0])
        return self.observed - (1 - kept) * residuals
