"""The Gaussian posterior of a weighted regression, with its leave-one-out quantities."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from crlasso._typing import Floats

# Added to a Gram matrix in proportion to its diagonal, so that rounding cannot make it singular.
_JITTER = 1e-12


@dataclass(frozen=True)
class Posterior:
    """A Gaussian over the coefficients, with covariance S, and what it says of each row x."""

    mean: Floats
    variance: Floats
    #: Row i is S x_i.
    influence: Floats
    #: One minus the row's leverage.
    freedom: Floats
    #: The row's residual, and the variance of its prediction, when it is left out.
    left_out_residual: Floats
    left_out_variance: Floats
    log_normalizer: float


def gaussian_posterior(
    X: Floats, y: Floats, weights: Floats, precision: Floats, shift: Floats
) -> Posterior:
    """Combine y ~ N(Xβ, 1/weights) with the factors exp(shift·β − precision·β²/2).

    The work is cubic in the smaller dimension of X.
    """
    solve = _solve_by_columns if X.shape[1] <= len(X) else _solve_by_rows
    mean, variance, influence, freedom, residual, log_determinant = solve(
        X, y, weights, precision, shift
    )
    exponent = shift @ mean - (weights @ residual**2 + precision @ mean**2) / 2
    leverage = np.maximum(np.einsum("ij,ij->i", influence, X), 0)
    freedom = np.maximum(freedom, _JITTER)
    return Posterior(
        mean=mean,
        variance=np.maximum(variance, _JITTER**2 / precision),
        influence=influence,
        freedom=freedom,
        left_out_residual=residual / freedom,
        left_out_variance=leverage / freedom,
        log_normalizer=float(exponent + (np.log(weights).sum() - log_determinant) / 2),
    )


_Solution = tuple[Floats, Floats, Floats, Floats, Floats, float]


def _solve_by_columns(
    X: Floats, y: Floats, weights: Floats, precision: Floats, shift: Floats
) -> _Solution:
    scaled = X * np.sqrt(weights)[:, None]
    root, log_determinant = _inverse_root(scaled.T @ scaled, precision)
    whitened = X @ root.T
    mean = ((weights * y) @ whitened + root @ shift) @ root
    freedom = 1 - weights * np.einsum("ij,ij->i", whitened, whitened)
    variance = np.einsum("ij,ij->j", root, root)
    return mean, variance, whitened @ root, freedom, y - X @ mean, log_determinant


def _solve_by_rows(
    X: Floats, y: Floats, weights: Floats, precision: Floats, shift: Floats
) -> _Solution:
    prior_mean, prior_sd = shift / precision, 1 / np.sqrt(precision)
    scaled = X * prior_sd
    root, log_determinant = _inverse_root(scaled @ scaled.T, 1 / weights)
    whitened, surprise = root @ scaled, root @ (y - X @ prior_mean)
    return (
        prior_mean + surprise @ whitened * prior_sd,
        (1 - np.einsum("ij,ij->j", whitened, whitened)) / precision,
        (root / weights).T @ whitened * prior_sd,
        np.einsum("ij,ij->j", root, root) / weights,
        surprise @ root / weights,
        log_determinant + np.log(precision).sum() + np.log(weights).sum(),
    )


def _inverse_root(gram: Floats, ridge: Floats) -> tuple[Floats, float]:
    """R such that RᵀR inverts ``gram + diag(ridge)``, and that sum's log determinant.

    The inverse itself is never formed: it loses twice the digits when the noise is small.
    """
    np.fill_diagonal(gram, gram.diagonal() + np.maximum(ridge, _JITTER * gram.diagonal()))
    factor, failed = lapack.dpotrf(gram.T, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("The posterior's precision matrix is not positive definite.")
    log_determinant = 2 * np.log(factor.diagonal()).sum()
    root, _ = lapack.dtrtri(factor, lower=True, overwrite_c=True)
    return root, float(log_determinant)
