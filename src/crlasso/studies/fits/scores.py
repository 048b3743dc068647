"""The paper's measures of prediction and selection."""

import math
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from crlasso.studies.fits.records import FitRecord

SCORES = ("rmspe", "mape", "tp", "tn", "f1")


def score_fit(
    record: FitRecord, y_test: NDArray[np.float64], active: Collection[str], n_features: int
) -> dict[str, float]:
    """Root mean squared and mean absolute prediction error, true positives, negatives and F1."""
    if record.error:
        return dict.fromkeys(SCORES, math.nan)
    residuals = y_test - np.asarray(record.predictions)
    selected = record.coefficients.keys()
    tp = len(selected & set(active))
    return {
        "rmspe": float(np.sqrt(np.mean(residuals**2))),
        "mape": float(np.mean(np.abs(residuals))),
        "tp": tp,
        "tn": n_features - len(active) - (len(selected) - tp),
        "f1": 2 * tp / (len(selected) + len(active)),
    }
