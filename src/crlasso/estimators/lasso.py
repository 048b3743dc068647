"""The ordinary lasso, cross-validated as glmnet does it."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from crlasso.estimators._base import LinearRegressor, check_number
from crlasso.estimators.folds import shuffled_ranks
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

    References
    ----------
    Friedman, Hastie & Tibshirani (2010), "Regularization paths for generalized linear models via
    coordinate descent", Journal of Statistical Software 33, 1-22.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 8))
    >>> y = 2 * X[:, 3] + rng.normal(size=60)
    >>> round(CrossValidatedLasso(random_state=1).fit(X, y).coef_[3])
    2
    """

    def __init__(self, *, tol: float = GLMNET_TOLERANCE, random_state: Seed = None) -> None:
        self.tol = tol
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Choose the penalty, and fit on all rows.

        Rows with the same label in ``groups``, such as a subject's, stay in one fold.
        """
        tol = check_number("tol", self.tol)
        X, y = self._check_data(X, y)
        folds = shuffled_ranks(as_stream(self.random_state), len(y), groups) % _FOLDS
        path = lasso_path(X, y, tol)
        converged = path.converged
        predictions = np.empty((len(path.alphas), len(y)))
        for fold in np.unique(folds):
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
