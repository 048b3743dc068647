"""The ordinary lasso, cross-validated as glmnet does it."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from crlasso.estimators._base import LinearRegressor, check_number
from crlasso.estimators.solvers.lasso_path import GLMNET_TOLERANCE, lasso_path
from crlasso.robust.random_stream import Seed, as_stream

_FOLDS = 10


class CrossValidatedLasso(LinearRegressor):
    """The lasso at the penalty with the smallest 10-fold error. It resists no outliers.

    With the columns standardized, it minimizes ``‖y - a - Xb‖² / (2n) + alpha · ‖b‖₁``. This is
    R's ``glmnet::cv.glmnet`` read at ``lambda.min``: unlike in scikit-learn's ``LassoCV``, each
    fold has its own standardization and grid.

    Parameters
    ----------
    tol : float, default=1e-7
        glmnet's ``thresh``. Coordinate descent stops when no squared change in a sweep reaches
        this share of the variance of y.
    random_state : int, RandomState, Generator, RandomStream or None, default=None
        Draws the folds. An int gives what R draws after ``set.seed``.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
    intercept_ : float
    alpha_ : float
        The chosen penalty.
    alphas_ : ndarray of shape (n_alphas,)
        The candidates, largest first.
    cv_errors_ : ndarray of shape (n_alphas,)
        Their mean squared errors on the held-out rows.
    """

    def __init__(self, *, tol: float = GLMNET_TOLERANCE, random_state: Seed = None) -> None:
        self.tol = tol
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Choose the penalty, and fit on all rows."""
        tol = check_number("tol", self.tol)
        X, y = self._check_data(X, y)
        folds = as_stream(self.random_state).sample(len(y)) % _FOLDS
        path = lasso_path(X, y, tol)
        converged = path.converged
        predictions = np.empty((len(path.alphas), len(y)))
        for fold in range(min(_FOLDS, len(y))):
            held_out = folds == fold
            trained = lasso_path(X[~held_out], y[~held_out], tol)
            predictions[:, held_out] = trained.predict(X[held_out], path.alphas)
            converged &= trained.converged

        self.alphas_, self.cv_errors_ = path.alphas, ((predictions - y) ** 2).mean(axis=1)
        best = self.cv_errors_.argmin()
        self.alpha_ = float(path.alphas[best])
        self._store(path.intercepts[best], path.coefs[best])
        self._warn_unless(converged)
        return self
