"""Student's t errors and subject effects, as normal ones with a precision drawn for each."""

import numpy as np
from scipy.linalg import lapack
from scipy.special import expit, gammaln

from crlasso._typing import Floats, Indices
from crlasso.estimators.signals.design import Design

_DEGREES = np.array([2.0, 3.0, 5.0, 10.0, 30.0, 100.0])
_LOG_CONSTANTS = gammaln((_DEGREES + 1) / 2) - gammaln(_DEGREES / 2) - np.log(_DEGREES) / 2
_SHARES = expit(np.linspace(-4, 7, 34))
_LOG_SHARE_PRIOR = np.log(_SHARES * (1 - _SHARES)) / 2


def _draw_index(log_weights: Floats, rng: np.random.Generator) -> int:
    """An index, with probability in proportion to its weight."""
    cumulative = np.exp(log_weights - log_weights.max()).cumsum()
    return int(cumulative.searchsorted(rng.random() * cumulative[-1]))


def inverse_root(gram: Floats) -> Floats:
    """The inverse of the lower Cholesky factor. numpy's checks would cost more than the work."""
    return lapack.dtrtri(lapack.dpotrf(gram, lower=True)[0], lower=True)[0]


class Noise:
    """The covariance of the responses about the regression, over σ², and its inverse P.

    It is (1 − share) / weight for each row, plus share / subject_weight within each subject.
    """

    def __init__(self, design: Design) -> None:
        self._design, self._subjects = design, design.subjects
        self._weight = 1 / np.maximum(design.y**2 / 16, 1)
        self._share = 0.0
        if self._subjects is not None:
            self._share, self._subject_weight = 0.5, np.ones(self._subjects.shape[0])
            self._subject = self._subjects.T.tocsr().indices
        self._invert()

    def times(self, vectors: Floats) -> Floats:
        """Multiply by P along the last axis."""
        weighted = vectors * self._row_precision
        if self._subjects is not None:
            effects = (self._subjects @ weighted.T).T * self._effect_variance
            weighted -= effects[..., self._subject] * self._row_precision
        return weighted

    def times_at(self, vectors: Floats, which: Indices, row: Indices) -> Floats:
        """The same as ``times(vectors)[which, row]``."""
        if self._subjects is None:
            return vectors[which, row] * self._row_precision[row]
        return self.times(vectors)[which, row]

    def squared_lengths(self, vectors: Floats) -> Floats:
        """xᵀPx for each row x."""
        if self._subjects is None:
            return np.einsum("ji,ji,i->j", vectors, vectors, self._row_precision)
        return np.einsum("ji,ji->j", self.times(vectors), vectors)

    def whiten(self, vectors: Floats) -> Floats:
        """Multiply by a square root of P along the last axis, which makes the noise independent."""
        if self._subjects is not None:
            total = self._subjects @ self._row_precision
            means = (self._subjects @ (vectors * self._row_precision).T).T / total
            removed = 1 - np.sqrt(np.maximum(1 - total * self._effect_variance, 0))
            vectors = vectors - (means * removed)[..., self._subject]
        return vectors * np.sqrt(self._row_precision)

    def update(self, terms: Floats, penalty: Floats, rng: np.random.Generator) -> Floats:
        """Draw the noise anew, given the regression's terms and their slopes' prior precisions.

        Returns the slopes, in units of σ.
        """
        y = self._design.y
        if self._subjects is not None:
            self._draw_share(np.vstack([terms, y]), np.append(penalty, 0), rng)
        weighted = self.times(terms)
        root = inverse_root(weighted @ terms.T + np.diag(penalty))
        mean = root.T @ (root @ (weighted @ y))
        residual = y - mean @ terms
        squares = residual @ self.times(residual) + penalty @ mean**2
        sigma = np.sqrt(squares / rng.chisquare(self._design.degrees))
        slopes = mean / sigma + root.T @ rng.standard_normal(len(mean))
        errors = y / sigma - slopes @ terms
        if not self._design.tied:
            self._draw_weights(errors, rng)
        return slopes

    def _invert(self) -> None:
        self._row_precision = self.diagonal = self._weight / (1 - self._share)
        if self._subjects is not None:
            total = self._subject_weight / self._share + self._subjects @ self._row_precision
            self._effect_variance = 1 / total
            self.diagonal = self._row_precision - self._row_precision**2 / total[self._subject]

    def _draw_share(self, vectors: Floats, penalty: Floats, rng: np.random.Generator) -> None:
        """Draw the subjects' share, with slopes and σ integrated out. The last vector is y."""
        assert self._subjects is not None
        weighted, within = vectors * self._weight, 1 - _SHARES[:, None]
        sums = self._subjects @ weighted.T
        prior = self._subject_weight / _SHARES[:, None]
        total = prior + self._subjects @ self._weight / within
        between = (sums.T / (total * within)[:, None, :]) @ sums
        gram = (weighted @ vectors.T - between) / within[..., None] + np.diag(penalty)
        pivots = np.log(np.linalg.cholesky(gram).diagonal(axis1=1, axis2=2))
        log_determinant = len(self._weight) * np.log(within[:, 0]) + np.log(total / prior).sum(1)
        fit = pivots[:, :-1].sum(axis=1) + self._design.degrees * pivots[:, -1]
        self._share = _SHARES[_draw_index(_LOG_SHARE_PRIOR - log_determinant / 2 - fit, rng)]
        self._invert()

    def _draw_weights(self, errors: Floats, rng: np.random.Generator) -> None:
        if self._subjects is not None:
            effects = self._subjects @ (errors * self._row_precision) * self._effect_variance
            effects += np.sqrt(self._effect_variance) * rng.standard_normal(len(effects))
            self._subject_weight = _student_weights(effects**2 / self._share, rng)
            errors = errors - effects[self._subject]
        self._weight = _student_weights(errors**2 / (1 - self._share), rng)
        self._invert()


def _student_weights(squares: Floats, rng: np.random.Generator) -> Floats:
    """Draw the degrees of freedom, and then each error's precision."""
    tails = (_DEGREES + 1) / 2 * np.log1p(squares / _DEGREES[:, None]).sum(axis=1)
    degrees = _DEGREES[_draw_index(len(squares) * _LOG_CONSTANTS - tails, rng)]
    return rng.chisquare(degrees + 1, len(squares)) / (degrees + squares)
