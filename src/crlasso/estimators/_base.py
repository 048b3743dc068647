"""What the linear estimators share: input checks, prediction and the convergence warning."""

import warnings
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

from crlasso._typing import Floats


class LinearRegressor(RegressorMixin, BaseEstimator):
    """A regressor whose fit is ``coef_`` and ``intercept_``, in the data's units."""

    coef_: Floats
    intercept_: float

    def predict(self, X: ArrayLike) -> Floats:
        """``intercept_ + X @ coef_``. The rows are used as they are, outliers included."""
        check_is_fitted(self)
        rows = validate_data(self, X, dtype=np.float64, order="C", reset=False)
        return np.asarray(np.einsum("ij,j->i", rows, self.coef_) + self.intercept_)

    def _check_data(
        self, X: ArrayLike, y: ArrayLike, min_samples: int = 3
    ) -> tuple[Floats, Floats]:
        """Writable C-ordered doubles, so that each kernel is compiled for one signature."""
        X, y = validate_data(
            self, X, y, dtype=np.float64, y_numeric=True, ensure_min_samples=min_samples
        )
        return np.array(X, order="C"), np.array(y, dtype=np.float64)

    def _store(self, intercept: float, slopes: Floats, columns: Any = slice(None)) -> None:
        """Keep the fit. Columns that are not named get slope 0."""
        self.intercept_ = float(intercept)
        self.coef_ = np.zeros(self.n_features_in_)
        self.coef_[columns] = slopes

    def _warn_unless(self, converged: bool) -> None:
        if not converged:
            message = f"{type(self).__name__} reached its iteration limit before it converged."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)


def check_number(name: str, value: Any, *, zero: bool = False, infinite: bool = False) -> float:
    """A positive setting as a float; optionally also 0 or infinity."""
    if not (
        isinstance(value, Real)
        and (float(value) > 0 or (zero and value == 0))
        and (infinite or np.isfinite(float(value)))
    ):
        kind = "a number" if infinite else "a finite number"
        raise ValueError(f"{name} must be {kind} {'≥' if zero else '>'} 0, not {value!r}.")
    return float(value)
