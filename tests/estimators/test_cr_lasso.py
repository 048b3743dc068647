"""CR-Lasso against its own objective, and against the estimators that it contains."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_diabetes
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Lasso, LinearRegression

from crlasso import CRLasso, CRLeastSquares, RobustLars, qn_scale
from crlasso.datasets.simulation import make_simulation

CONVERGED = {"solver": "exact", "refit": False, "tol": 1e-11, "max_iter": 100_000}


def problem(seed=0, n=50, p=8):
    data = make_simulation(n, p, contamination=0.06, n_active=3, noise=1, random_state=seed)
    return data.X, data.y


def column_scales(X):
    return np.array([qn_scale(column, finite_sample=False) for column in X.T])


def standardized(model, X, y):
    """The cleaned cells, the slopes and the errors on the scale of the objective."""
    scale = column_scales(X)
    slopes = model.coef_ * scale / model.sigma_
    errors = (y - model.predict(X)) / model.sigma_ + model.delta_ @ slopes - model.zeta_
    return (X - np.median(X, axis=0)) / scale - model.delta_, slopes, errors


def objective(model, X, y):
    cleaned, slopes, errors = standardized(model, X, y)
    penalties = [(model.alpha_, slopes), (model.eta, model.delta_), (model.theta, model.zeta_)]
    squares = (errors**2).sum() + (cleaned**2).sum()
    return squares / 2 + sum(weight * np.abs(values).sum() for weight, values in penalties)


def assert_subgradient(gradient, weight, values):
    assert np.abs(gradient).max() <= weight + 1e-7
    assert_allclose(gradient[values != 0], weight * np.sign(values[values != 0]), atol=1e-7)


@settings(max_examples=20)
@given(st.integers(0, 1000), st.sampled_from([(50, 8), (20, 30)]), st.floats(0.5, 8))
def test_the_exact_solver_meets_the_optimality_conditions(seed, shape, alpha):
    X, y = problem(seed, *shape)
    model = CRLasso(alpha=alpha, sigma=1.0, random_state=0, **CONVERGED).fit(X, y)
    cleaned, slopes, errors = standardized(model, X, y)
    assert errors.sum() == pytest.approx(0, abs=1e-7)
    assert_subgradient(cleaned.T @ errors, alpha, slopes)
    assert_subgradient(cleaned - np.outer(errors, slopes), model.eta, model.delta_)
    assert_subgradient(errors, model.theta, model.zeta_)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("shape", [(50, 8), (20, 30)])
def test_the_objective_never_rises(shape):
    X, y = problem(1, *shape)
    model = CRLasso(alpha=2.0, sigma=1.0, init=np.zeros(shape[1] + 1), **CONVERGED)
    values = [objective(model.set_params(max_iter=k).fit(X, y), X, y) for k in range(1, 25)]
    assert np.diff(values).max() <= 1e-10
    assert values[-1] < values[0] - 0.1


@pytest.mark.parametrize("shape", [(50, 8), (20, 30)])
@pytest.mark.parametrize("large", [1e9, np.inf])
def test_without_shifts_it_is_the_lasso(shape, large):
    X, y = problem(2, *shape)
    model = CRLasso(alpha=5.0, eta=large, theta=large, sigma=2.0, random_state=0, **CONVERGED)
    scale = column_scales(X)
    lasso = Lasso(alpha=5.0 * 2.0 / len(y), tol=1e-14, max_iter=10**6).fit(X / scale, y)
    assert 0 < np.count_nonzero(lasso.coef_) < shape[1]
    assert_allclose(model.fit(X, y).coef_, lasso.coef_ / scale, atol=1e-9)
    assert model.intercept_ == pytest.approx(lasso.intercept_, abs=1e-9)


def test_without_shifts_cr_least_squares_is_least_squares():
    X, y = problem()
    model = CRLeastSquares("exact", eta=np.inf, theta=np.inf, random_state=0).fit(X, y)
    assert_allclose(model.predict(X), LinearRegression().fit(X, y).predict(X), atol=1e-9)


def test_the_published_steps_lead_to_the_same_optimum_if_they_go_on():
    X, y = problem()
    model = CRLasso(alpha=3.0, random_state=0, **CONVERGED)
    exact = model.fit(X, y).coef_
    assert_allclose(model.set_params(solver="published").fit(X, y).coef_, exact, atol=1e-4)


@pytest.mark.parametrize("solver", ["published", "exact"])
def test_a_shared_start_changes_no_bit(solver):
    X, y = problem()
    lars = RobustLars(random_state=4).fit(X, y)
    given = CRLasso(solver, sigma=lars.scale_, init=[lars.intercept_, *lars.coef_]).fit(X, y)
    own = CRLasso(solver, random_state=4).fit(X, y)
    for name in ("coef_", "intercept_", "delta_", "zeta_", "coef_path_", "bic_path_"):
        assert_array_equal(getattr(given, name), getattr(own, name))


@pytest.mark.parametrize("solver", ["published", "exact"])
def test_a_step_of_the_path_is_the_fit_at_that_penalty(solver):
    X, y = problem()
    path = CRLasso(solver, random_state=0).fit(X, y)
    single = CRLasso(solver, alpha=path.alphas_[20], refit=False, random_state=0).fit(X, y)
    assert_array_equal(single.coef_, path.coef_path_[20])
    assert_array_equal(CRLeastSquares(solver, random_state=0).fit(X, y).coef_, path.coef_path_[-1])


@pytest.mark.parametrize("solver", ["published", "exact"])
def test_the_empty_model_is_a_huber_location(solver):
    X, y = problem()
    model = CRLasso(solver, alpha=1e6, random_state=0).fit(X, y)
    assert not model.coef_.any()
    assert np.clip((y - model.intercept_) / model.sigma_, -1, 1).sum() == pytest.approx(0, abs=1e-8)


def test_the_thirty_percent_rule_can_be_lifted_and_never_forces_the_empty_model():
    rng = np.random.default_rng(0)
    X, errors = rng.normal(size=(80, 6)), rng.normal(size=80)
    y = 2 * X[:, 0] + X[:, 1] + 0.3 * errors
    lifted = CRLasso(max_shrunk=1, random_state=0).fit(X, y)
    assert lifted.admissible_path_.all()
    assert_array_equal(np.flatnonzero(lifted.coef_), [0, 1])
    strict = CRLasso(random_state=0).fit(X, 2 * X[:, 0] - X[:, 2] + 1e-6 * errors)
    assert not strict.admissible_path_[strict.best_index_]
    assert_allclose(strict.coef_, [2, 0, -1, 0, 0, 0], atol=1e-4)


def test_planted_cells_are_the_most_shifted():
    data = make_simulation(100, 10, contamination=0.05, n_active=3, noise=1, random_state=0)
    model = CRLasso(random_state=0).fit(data.X, data.y)
    assert_array_equal(np.abs(model.delta_) > 1.5, data.outlying_cells)
    assert np.abs(model.zeta_[data.outlying_responses]).min() > 1


def test_an_exact_refit_that_diverges_on_collinear_columns_is_dropped():
    X, y = load_diabetes(return_X_y=True, scaled=False)
    with pytest.warns(ConvergenceWarning, match="refit diverged") as record:
        model = CRLasso("exact", random_state=0).fit(X, y)
    assert len(record) == 1
    assert_array_equal(model.coef_, model.coef_path_[model.best_index_])
    assert model.score(X, y) > 0.49


def test_only_the_exact_solver_warns_at_its_limit():
    X, y = problem()
    with pytest.warns(ConvergenceWarning, match="CRLasso reached its iteration limit") as record:
        CRLasso("exact", max_iter=1, random_state=0).fit(X, y)
    assert len(record) == 1
    assert CRLasso(max_iter=1, random_state=0).fit(X, y).n_iter_ == 1


@pytest.mark.parametrize(
    "setting",
    [
        {"solver": "fast"},
        {"alpha": -1},
        {"alpha": np.nan},
        {"eta": 0},
        {"theta": "1"},
        {"sigma": 0},
        {"sigma": np.inf},
        {"init": [0, 1]},
        {"init": [np.nan] * 9},
        {"max_iter": 0},
        {"max_shrunk": 30},
        {"refit": "no"},
        {"tol": -1},
    ],
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(ValueError, match=f"^{next(iter(setting))} must be"):
        CRLasso(**setting).fit(*problem())
