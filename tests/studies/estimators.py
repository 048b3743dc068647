"""Estimators that misbehave, as a user's might."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Ridge


class Fragile(Ridge):
    """Fails on about a third of all responses, and warns on the others."""

    def fit(self, X, y):
        if round(1000 * np.abs(y).sum()) % 3 == 0:
            raise np.linalg.LinAlgError("the matrix is <singular>")
        warnings.warn("it stopped early", ConvergenceWarning, stacklevel=2)
        return super().fit(X, y)


class Diverging(Ridge):
    def fit(self, X, y):
        super().fit(X, y).coef_[0] = np.nan
        return self
