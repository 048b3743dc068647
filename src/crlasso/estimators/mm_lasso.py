"""The adaptive MM-Lasso (Smucler and Yohai 2017)."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from crlasso._typing import Floats, Indices
from crlasso.estimators._base import LinearRegressor
from crlasso.estimators.solvers.mm_path import MMStage
from crlasso.estimators.solvers.mm_start import FOLDS, MMStart, draw_folds, mm_start
from crlasso.robust.random_stream import Seed, as_stream
from crlasso.robust.scales import is_constant, mad, robust_standardization


class MMLasso(LinearRegressor):
    """A lasso with a bounded loss. It resists outlying rows.

    With the columns standardized by median and MAD, it descends ``Σ ρ(rᵢ / σ) + λ · ‖b‖₁`` for
    the bisquare ρ, from an S-ridge fit that also gives σ. The adaptive stage then does so again
    on the chosen columns, with each penalty divided by that slope's size. Each stage is tuned by
    5-fold cross-validation. This is R's ``mmlasso::mmlasso``.

    Parameters
    ----------
    adaptive : bool, default=True
        Run the adaptive stage. The CR-Lasso paper's "MM-Lasso" does.
    random_state : int, RandomState, Generator, RandomStream or None, default=None
        Draws the folds. An int gives what R draws after ``set.seed``.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
    intercept_ : float
    alpha_ : float
        The penalty of the last stage, in ``Σ wᵢrᵢ² + n · alpha · ‖b‖₁`` with bisquare weights w.
    scale_ : float
        σ; 0 if the S-ridge fits most rows exactly, and is then the result.

    References
    ----------
    Smucler & Yohai (2017), "Robust and sparse estimators for linear regression models".

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 8))
    >>> y = 2 * X[:, 3] + rng.normal(size=60)
    >>> y[:3] += 50
    >>> round(MMLasso(random_state=1).fit(X, y).coef_[3])
    2
    """

    def __init__(self, *, adaptive: bool = True, random_state: Seed = None) -> None:
        self.adaptive = adaptive
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Fit the S-ridge, the MM-Lasso and its adaptive stage.

        Rows with the same label in ``groups``, such as a subject's, stay in one fold.
        """
        if not isinstance(self.adaptive, bool | np.bool_):
            raise ValueError(f"adaptive must be True or False, not {self.adaptive!r}.")
        X, y = self._check_data(X, y, min_samples=FOLDS)
        stream = as_stream(self.random_state)
        ridge_folds, lasso_folds = (draw_folds(stream, len(y), groups) for _ in range(2))
        varying, y_center = ~is_constant(X), np.median(y)
        self.alpha_ = 0.0
        if is_constant(y) or not varying.any():
            self._store(y_center, np.zeros(X.shape[1]))
            self.scale_ = mad(y)
            return self

        center, scale = robust_standardization(X[:, varying])
        cells, y = (X[:, varying] - center) / scale, y - y_center
        unit = robust_standardization(y[:, None])[1][0]
        start = mm_start(cells, y / unit, ridge_folds)
        start = MMStart(
            start.intercept * unit, start.slopes * unit, start.scale * unit, start.cutoff
        )
        self.scale_ = float(start.scale)
        if start.scale > 0:
            intercept, slopes, converged = self._lasso_stages(cells, y, start, lasso_folds)
            self._warn_unless(converged)
        else:
            intercept = start.intercept
            slopes = np.where(np.abs(start.slopes) > 1e-9 * unit, start.slopes, 0)
        slopes = slopes / scale
        self._store(y_center + intercept - (slopes * center).sum(), slopes, varying)
        return self

    def _lasso_stages(
        self, X: Floats, y: Floats, start: MMStart, folds: Indices
    ) -> tuple[float, Floats, bool]:
        n, p = X.shape
        plain = MMStage(X, y, start, np.ones(p))
        self.alpha_, intercept, slopes = plain.cross_validate(folds, with_zero=p < n)
        kept = slopes != 0
        if not self.adaptive or kept.sum() <= 1:
            return intercept, slopes, plain.converged
        start = start._replace(slopes=start.slopes[kept])
        adaptive = MMStage(X[:, kept], y, start, np.abs(slopes[kept]))
        self.alpha_, intercept, slopes[kept] = adaptive.cross_validate(folds, with_zero=p < n)
        return intercept, slopes, plain.converged and adaptive.converged
