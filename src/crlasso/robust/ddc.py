"""Detecting deviating cells (Rousseeuw and Van den Bossche 2018)."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from crlasso._typing import Floats
from crlasso.robust.deviations import Imputer, find_deviations


class DDC(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Flag the cells that deviate from what the rest of their row predicts, and impute them.

    Each column is predicted from those that correlate with it at 0.5 or more. A cell is flagged
    if its standardized residual exceeds 2.576. This is R's ``cellWise::DDC`` without its fast
    approximation, so the time grows with the square of the number of columns.

    NaN and infinity count as missing. A column is not judged if it has at most 3 distinct values,
    a MAD of 0, more than half of its cells missing, or is the row number 1, …, n. Nor is a row
    with more than half of its cells missing. These keep their place, and nothing in them is
    flagged.

    Attributes
    ----------
    flags_ : ndarray of bool, shape (n_samples, n_features)
        The deviating cells.
    residuals_ : ndarray of shape (n_samples, n_features)
        Positive where a cell is higher than predicted; NaN where it is missing or not judged.
    row_flags_ : ndarray of bool, shape (n_samples,)
        The rows that deviate as a whole.
    judged_ : ndarray of bool, shape (n_features,)
        The columns that were judged.

    References
    ----------
    Rousseeuw & Van den Bossche (2018), "Detecting deviating data cells", Technometrics 60, 135-145.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> X = np.linspace(-2, 2, 50)[:, None] + 0.1 * rng.normal(size=(50, 5))
    >>> X[0, 1] = 2.0  # ordinary for its column, but not for its row
    >>> ddc = DDC().fit(X)
    >>> bool(ddc.flags_[0, 1]), bool(ddc.transform(X)[0, 1] < -1)
    (True, True)
    """

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Learn how the columns predict each other, and flag the cells of X. y is ignored."""
        X = validate_data(self, X, dtype=np.float64, ensure_all_finite=False)
        imputer, self.residuals_, self.flags_, self.row_flags_ = find_deviations(np.asarray(X))
        self.judged_, self._model, self._medians = imputer
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """Replace the deviating and the missing cells by their predictions, row by row.

        A missing cell in a column that is not judged gets that column's median.
        """
        check_is_fitted(self)
        cells = validate_data(self, X, dtype=np.float64, ensure_all_finite=False, reset=False)
        return Imputer(self.judged_, self._model, self._medians).impute(cells)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
