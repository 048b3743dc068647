"""Judge and replace the cells of any rows, from the predictors alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaln, logit

from crlasso._typing import Flags, Floats
from crlasso.estimators.plus.conditionals import ROW_PRIOR, conditionals
from crlasso.estimators.plus.dependence import Dependence
from crlasso.estimators.plus.margins import Margins, sinh_ratio

# Saved cleaners rely on the constants here, in margins.py and in conditionals.py: a change to
# any that `clean` uses needs a new version.
FORMAT_VERSION = 1
_OUTLIER_SIZE = 2.5
# A quiet row must not make its every ripple an outlier.
_MIN_ROW_VARIANCE = 0.6
_MAX_DEGREES_OF_FREEDOM = 30.0
# A rare category has a large score, which must not drag the predictions for its row along.
_LARGEST_UNJUDGED_SCORE = 4.0


@dataclass(frozen=True)
class Predictions:
    """Cells as normal scores, beside their distribution given the rest of their row."""

    standardized: Floats
    missing: Flags
    scores: Floats
    slope: Floats
    mean: Floats
    variance: Floats
    row_variance: Floats


@dataclass(frozen=True, eq=False)
class CellCleaner:
    """A model of clean rows, which finds and replaces outlying and missing cells.

    It is made by :class:`~crlasso.CRLassoPlus` or by :meth:`from_dict`. Rows are treated
    independently. Cells of few-valued columns, such as 0/1, are imputed but never flagged.

    Examples
    --------
    >>> import numpy as np
    >>> from crlasso import CRLassoPlus
    >>> X = np.random.default_rng(0).normal(size=(60, 3))
    >>> saved = CRLassoPlus().fit(X, X[:, 0]).cleaner_.to_dict()
    >>> CellCleaner.from_dict(saved).clean([[0.5, 80.0, -1.0]]).round().tolist()[0][1] == 0
    True
    """

    margins: Margins
    blocks: tuple[Dependence, ...]
    residual_scale: Floats
    outlier_rate: float

    def clean(self, X: ArrayLike) -> Floats:
        """A copy of X with its missing and its probably outlying cells replaced."""
        X = self._checked(X)
        predictions = self.predict_cells(X)
        replaced = self.log_bayes_factors(predictions) + logit(self.outlier_rate) > 0
        return np.where(replaced, self._expected_values(predictions), X)

    def impute(self, X: ArrayLike) -> Floats:
        """A copy of X with its missing cells replaced, and no others."""
        X = self._checked(X)
        incomplete = np.isnan(X).any(axis=1)
        if incomplete.any():
            predictions = self.predict_cells(X[incomplete])
            X[np.isnan(X)] = self._expected_values(predictions)[predictions.missing]
        return X

    def to_dict(self) -> dict[str, Any]:
        """The cleaner as plain JSON values."""
        return {
            "version": FORMAT_VERSION,
            "center": self.margins.center.tolist(),
            "scale": self.margins.scale.tolist(),
            "skew": self.margins.skew.tolist(),
            "judged": self.margins.judged.tolist(),
            "residual_scale": self.residual_scale.tolist(),
            "outlier_rate": self.outlier_rate,
            "blocks": [
                {"shrinkage": block.shrinkage, "loadings": block.loadings.tolist()}
                for block in self.blocks
            ],
        }

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "CellCleaner":
        """Restore what :meth:`to_dict` gave. Anything else raises ``ValueError``."""
        version = saved.get("version") if isinstance(saved, Mapping) else None
        if version != FORMAT_VERSION:
            raise ValueError(
                f"The saved cell cleaner has version {version!r}, and this crlasso reads version "
                f"{FORMAT_VERSION}. Upgrade crlasso, or fit the model again."
            )
        try:
            center, scale, skew, judged, residual_scale = np.array(
                [saved[key] for key in ("center", "scale", "skew", "judged", "residual_scale")],
                dtype=np.float64,
            )
            blocks = tuple(
                Dependence(np.array(block["loadings"], dtype=np.float64), float(block["shrinkage"]))
                for block in saved["blocks"]
            )
            margins = Margins(center, scale, skew, judged.astype(bool))
            cleaner = cls(margins, blocks, residual_scale, float(saved["outlier_rate"]))
            cleaner._check_parameters()
        except (KeyError, TypeError, ValueError) as error:
            cause = f"it has no {error}" if isinstance(error, KeyError) else error
            raise ValueError(
                f"The saved cell cleaner is damaged ({cause}). Fit the model again."
            ) from error
        return cleaner

    def predict_cells(self, X: Floats, leave_out: Floats | None = None) -> Predictions:
        """Predict each cell from its row. ``leave_out`` takes training rows out of the model."""
        missing, judged = np.isnan(X), self.margins.judged
        standardized = np.where(missing, 0.0, self.margins.standardize(X))
        scores, slope = normal_scores(self.margins, standardized)
        leave_out = np.zeros_like(scores) if leave_out is None else leave_out
        mean, variance, row_variance = conditionals(
            scores, missing, judged, self.residual_scale, self.blocks, leave_out
        )
        row_variance = np.maximum(row_variance, _MIN_ROW_VARIANCE)
        variance *= np.where(judged, row_variance[:, None], 1.0) * self.residual_scale**2
        return Predictions(standardized, missing, scores, slope, mean, variance, row_variance)

    def log_bayes_factors(self, cells: Predictions) -> Floats:
        """For outlying against clean: infinite if missing, minus infinity if not judged."""
        degrees = min(ROW_PRIOR + len(self.residual_scale), _MAX_DEGREES_OF_FREEDOM)
        width = degrees * cells.variance
        clean = (
            np.log(cells.slope / np.sqrt(width))
            - betaln(degrees / 2, 0.5)
            - (degrees + 1) / 2 * np.log1p((cells.scores - cells.mean) ** 2 / width)
        )
        # An outlier's density is 0 at the prediction, peaks at `size`, and has Cauchy tails.
        size = _OUTLIER_SIZE * sinh_ratio(self.margins.skew, 1.5) / 1.5
        squared = (cells.standardized - self.margins.from_normal(cells.mean)) ** 2 + 1e-12
        outlying = np.log(2 * size / np.pi * squared / (size**2 + squared) ** 2)
        factors = np.where(self.margins.judged, outlying - clean, -np.inf)
        return np.where(cells.missing, np.inf, factors)

    def replacements(self, cells: Predictions) -> tuple[Floats, Floats]:
        """Each cell's standardized mean and variance, by three-point Gauss-Hermite quadrature."""
        step = np.sqrt(3 * cells.variance)
        low, middle, high = (self.margins.from_normal(cells.mean + k * step) for k in (-1, 0, 1))
        mean = (low + 4 * middle + high) / 6
        return mean, ((low - mean) ** 2 + 4 * (middle - mean) ** 2 + (high - mean) ** 2) / 6

    def _expected_values(self, cells: Predictions) -> Floats:
        return self.margins.center + self.margins.scale * self.replacements(cells)[0]

    def _checked(self, X: ArrayLike) -> Floats:
        X = np.array(X, dtype=np.float64, order="C")
        if X.ndim != 2 or X.shape[1] != len(self.residual_scale):
            raise ValueError(
                f"X must be a matrix with the {len(self.residual_scale)} training columns, "
                f"but has shape {X.shape}."
            )
        if np.isinf(X).any():
            raise ValueError("X holds an infinite value. Give NaN to have it imputed.")
        return X

    def _check_parameters(self) -> None:
        loadings = [block.loadings for block in self.blocks]
        if self.residual_scale.ndim != 1 or any(part.ndim != 2 for part in loadings):
            raise ValueError("an array has the wrong shape")
        if not loadings or sum(map(len, loadings)) != len(self.residual_scale):
            raise ValueError("its blocks do not cover its columns")
        shrinkages = [block.shrinkage for block in self.blocks]
        rates = [self.outlier_rate, 1 - self.outlier_rate]
        positive = np.concatenate([self.margins.scale, self.residual_scale, shrinkages, rates])
        numbers = (self.margins.center, self.margins.skew, positive, *loadings)
        if not all(np.isfinite(part).all() for part in numbers) or positive.min() <= 0:
            raise ValueError("a number is out of range")


def normal_scores(margins: Margins, standardized: Floats) -> tuple[Floats, Floats]:
    """The scores that the dependence is modelled on, and the slope of the map to them."""
    scores, slope = margins.to_normal(standardized)
    limit = np.where(margins.judged, np.inf, _LARGEST_UNJUDGED_SCORE)
    return np.clip(scores, -limit, limit), slope
