"""Data on which the R originals stop with an error."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.base import clone

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def draw(n=80, p=6, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n, p)), 0.5 * rng.normal(size=n)


@pytest.mark.parametrize("share", [0.5, 0.3, 0.15])
def test_a_binary_covariate_is_estimated_and_never_shifted(estimator, share):
    X, errors = draw(120)
    X[:, 1] = np.arange(120) < share * 120
    model = estimator.fit(X, 1 + X[:, 0] + 3 * X[:, 1] + errors)
    assert_allclose(model.coef_, [1, 3, 0, 0, 0, 0], atol=0.4)
    for name in ("delta_", "flags_"):
        assert not getattr(model, name, 0 * X)[:, 1].any()


def test_all_columns_may_be_few_valued(estimator):
    X, errors = draw()
    X = np.digitize(X, [0, 1]).astype(float)
    model = estimator.fit(X, 2 * X[:, 0] - 2 * X[:, 1] + errors)
    assert_allclose(model.coef_, [2, -2, 0, 0, 0, 0], atol=0.35)


def test_a_constant_column_changes_nothing(estimator):
    X, errors = draw()
    y = 1 + X[:, 0] + errors
    expected = clone(estimator).fit(X, y).coef_
    coef = estimator.fit(np.insert(X, 2, 0.1, axis=1), y).coef_
    assert coef[2] == 0
    assert_allclose(np.delete(coef, 2), expected, atol=1e-9)


def test_dependent_columns_share_one_effect(estimator):
    X, errors = draw()
    X[:, 1], X[:, 2], X[:, 3] = X[:, 0], -2 * X[:, 0], X[:, 4] + X[:, 5]
    predictions = estimator.fit(X, 1 + X[:, 0] + errors).predict(X)
    assert np.std(predictions - X[:, 0]) < 0.25
    assert np.abs(estimator.coef_).max() < 2


def test_an_exact_fit_is_found(estimator, method):
    X, _ = draw()
    model = estimator.fit(X, 1 + 2 * X[:, 0] - X[:, 2])
    always_shrinks = method in ("lasso", "slts")
    assert_allclose(model.coef_, [2, 0, -1, 0, 0, 0], atol=0.15 if always_shrinks else 1e-7)
    assert np.count_nonzero(model.coef_) == 2


def test_a_constant_response_is_predicted_as_it_is(estimator):
    model = estimator.fit(draw()[0], np.full(80, 0.1))
    assert not model.coef_.any()
    assert model.intercept_ == pytest.approx(0.1, abs=1e-15)


def test_constant_columns_alone_give_the_empty_model(estimator):
    model = estimator.fit(np.full((80, 2), 0.1), 3 + draw()[1])
    assert not model.coef_.any()
    assert model.intercept_ == pytest.approx(3, abs=0.2)


@pytest.mark.parametrize(("n", "p"), [(80, 1), (8, 1), (12, 40)])
def test_few_rows_or_one_column(estimator, n, p):
    X, errors = draw(n, p)
    model = estimator.fit(X, 1 - 4 * X[:, 0] + 2 * errors)
    assert np.abs(model.coef_).argmax() == 0
    assert model.score(X, 1 - 4 * X[:, 0]) > 0.7


def test_thousands_of_rows(estimator):
    X, errors = draw(2100, 3)
    assert estimator.fit(X, X[:, 0] + errors).score(X, X[:, 0]) > 0.98


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 10_000), st.integers(5, 14), st.integers(1, 16), st.sampled_from([0.4, 1, 9]))
def test_small_tied_samples_give_a_finite_fit(estimator, seed, n, p, spread):
    X, errors = draw(n, p, seed)
    model = estimator.fit(np.round(spread * X), np.round(spread * (X[:, 0] + errors)))
    assert np.isfinite([model.intercept_, *model.coef_]).all()
