"""What each estimator is for, on seeded synthetic data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

from crlasso import CrossValidatedLasso
from crlasso.datasets.simulation import make_simulation

ROBUST = ["crlasso", "crlasso_exact", "crls", "rlars", "mmlasso", "slts", "sss"]


def problem(n=100, p=12, **options):
    return make_simulation(n, p, n_active=3, noise=0.5, random_state=3, **options)


def error(estimator, X, y, truth):
    return np.linalg.norm(estimator.fit(X, y).coef_ - truth)


def assert_resists(estimator, X, y, truth):
    assert error(estimator, X, y, truth) < 0.6
    assert error(CrossValidatedLasso(random_state=0), X, y, truth) > 1.2


@pytest.mark.parametrize("shape", [(100, 12), (50, 70)])
def test_a_clear_signal_is_recovered(estimator, shape):
    data = problem(*shape)
    coef = estimator.fit(data.X, data.y).coef_
    assert_allclose(coef[:3], 1, atol=0.35)
    assert np.abs(coef[3:]).max() < 0.35


@pytest.mark.parametrize("method", ["crlasso", "crlasso_exact", "rlars", "lasso", "mmlasso", "sss"])
def test_pure_noise_can_give_the_empty_model(estimator):
    samples = [np.random.default_rng(seed).normal(size=(60, 4)) for seed in range(8)]
    sizes = [np.count_nonzero(estimator.fit(s[:, 1:], s[:, 0]).coef_) for s in samples]
    assert min(sizes) == 0


@pytest.mark.parametrize("method", ROBUST)
def test_outlying_responses_are_resisted(estimator):
    data = problem()
    data.y[:10] += 8
    lasso_error = error(CrossValidatedLasso(random_state=0), data.X, data.y, data.coef)
    assert error(estimator, data.X, data.y, data.coef) < 0.7 * lasso_error


# The published steps of CR-Lasso begin with ζ = 0, and do not recover from errors of 200 σ.
@pytest.mark.parametrize("method", ["crlasso_exact", "rlars", "mmlasso", "slts", "sss"])
def test_far_outlying_responses_are_resisted(estimator):
    data = problem()
    data.y[:10] += 100
    assert_resists(estimator, data.X, data.y, data.coef)


@pytest.mark.parametrize("method", ["rlars", "mmlasso", "slts"])
def test_rows_of_bad_leverage_are_resisted(estimator):
    data = problem()
    data.X[:15] *= 10
    assert_resists(estimator, data.X, data.y, data.coef)


@pytest.mark.parametrize("method", ["crlasso", "crlasso_exact", "crls", "sss"])
def test_outlying_cells_in_most_rows_are_resisted(estimator):
    data = problem(200, 16, contamination=0.06, gamma=12)
    assert data.outlying_cells.any(axis=1).mean() > 0.5
    assert_resists(estimator, data.X, data.y, data.coef)


@pytest.mark.parametrize("method", ROBUST)
def test_gross_outliers_are_no_worse_than_large_ones(estimator):
    data = problem()
    data.X[0, 0], data.X[1], data.y[2] = 999_999, -999_999, 999_999
    assert error(estimator, data.X, data.y, data.coef) < 0.6


def test_columns_may_be_shifted_and_rescaled(estimator):
    data = problem(60, 6, contamination=0.05)
    moved = data.X * [1e-6, 1e6, 3, 1, 1, 0.5] + [0, 0, 1e3, -7, 0, 0]
    expected = clone(estimator).fit(data.X, data.y).predict(data.X)
    assert_allclose(estimator.fit(moved, data.y).predict(moved), expected, atol=2e-3)


def test_the_response_may_be_shifted(estimator):
    data = problem(60, 6, contamination=0.05)
    expected = clone(estimator).fit(data.X, data.y).predict(data.X)
    assert_allclose(estimator.fit(data.X, data.y + 1e6).predict(data.X) - 1e6, expected, atol=2e-3)


# The grids of MM-Lasso and shooting S, and the latter's criterion, depend on the units of y.
@pytest.mark.parametrize("method", ["crlasso", "crlasso_exact", "crls", "rlars", "lasso", "slts"])
@pytest.mark.parametrize("unit", [1e-12, 1e9])
def test_the_response_may_be_rescaled(estimator, unit):
    data = problem(60, 6, contamination=0.05)
    expected = clone(estimator).fit(data.X, data.y).coef_
    assert_allclose(estimator.fit(data.X, unit * data.y).coef_ / unit, expected, atol=1e-3)


# Shooting S, and glmnet's early stop, depend on the order of the columns.
@pytest.mark.parametrize("method", ["crlasso", "crlasso_exact", "crls", "rlars", "mmlasso", "slts"])
def test_columns_may_be_reordered(estimator):
    data = problem(60, 6, contamination=0.05)
    expected = clone(estimator).fit(data.X, data.y).coef_
    assert_allclose(estimator.fit(data.X[:, ::-1], data.y).coef_[::-1], expected, atol=1e-6)
