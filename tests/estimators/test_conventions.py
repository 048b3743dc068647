"""Every estimator as scikit-learn expects it to be."""

import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator
from threadpoolctl import threadpool_limits

from crlasso import DDC, CrossValidatedLasso, MMLasso, RandomStream, RobustScreener
from crlasso.datasets.simulation import make_simulation
from crlasso.estimators.warm_up import warm_up


def problem(n=40, p=6):
    data = make_simulation(n, p, n_active=2, noise=0.5, random_state=0)
    return data.X, data.y


def compiled_versions():
    """How many times each kernel of the package was compiled or loaded."""
    return {
        f"{name}.{key}": len(value.signatures)
        for name, module in list(sys.modules.items())
        if name.startswith("crlasso.")
        for key, value in vars(module).items()
        if hasattr(value, "py_func")
    }


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_scikit_learn_conventions(estimator):
    check_estimator(estimator)


def test_grid_search_over_a_pipeline_with_missing_cells(estimator):
    X, y = problem(60, 12)
    X[::7, 5] = np.nan
    pipeline = make_pipeline(RobustScreener(), DDC(), estimator)
    search = GridSearchCV(pipeline, {"robustscreener__k": [1, 4]}, cv=3).fit(X, y)
    assert search.best_params_ == {"robustscreener__k": 4}
    assert search.best_score_ > 0.7
    assert_array_equal(pickle.loads(pickle.dumps(search)).predict(X), search.predict(X))


def test_any_layout_gives_the_same_fit_and_compiles_nothing(estimator):
    X, y = (np.round(8 * values) for values in problem())
    warm_up()
    before, expected = compiled_versions(), clone(estimator).fit(X, y).coef_
    frozen, frozen_y = X.copy(), y.copy()
    frozen.flags.writeable = frozen_y.flags.writeable = False
    for data in [
        (np.asfortranarray(X), y[::-1].copy()[::-1]),
        (X.astype(np.float32), y.astype(np.float32)),
        (X.astype(int), y.astype(int)),
        (pd.DataFrame(X), pd.Series(y)),
        (frozen, frozen_y),
    ]:
        assert_array_equal(clone(estimator).fit(*data).coef_, expected)
    assert compiled_versions() == before


def test_a_stream_is_used_like_its_seed_and_not_advanced(estimator):
    X, y = problem(20, 30)
    stream = RandomStream(0)
    expected = clone(estimator).fit(X, y).coef_
    assert_array_equal(estimator.set_params(random_state=stream).fit(X, y).coef_, expected)
    assert stream.uniform(1) == RandomStream(0).uniform(1)


def test_threads_change_nothing(estimator):
    X, y = problem(30, 40)
    with threadpool_limits(1):
        expected = clone(estimator).fit(X, y).coef_
    with threadpool_limits(2), ThreadPoolExecutor(2) as pool:
        for model in pool.map(lambda model: model.fit(X, y), [clone(estimator), estimator]):
            assert_array_equal(model.coef_, expected)


def test_prediction_is_linear_in_the_data_units(estimator):
    X, y = problem()
    model = estimator.fit(X, y)
    assert_allclose(model.predict(100 * X), model.intercept_ + 100 * X @ model.coef_)


@pytest.mark.parametrize("estimator", [CrossValidatedLasso, MMLasso])
def test_groups_keep_a_cross_validation_from_learning_the_subjects(estimator):
    """Each subject comes four times, and has a response that no predictor has a bearing on."""
    rng = np.random.default_rng(2)
    subjects = np.repeat(np.arange(15), 4)
    X = rng.normal(size=(15, 30))[subjects] + 0.05 * rng.normal(size=(60, 30))
    y = rng.normal(size=15)[subjects] + 0.05 * rng.normal(size=60)
    by_row, by_subject = (estimator(random_state=1).fit(X, y, groups=g) for g in (None, subjects))
    assert by_subject.alpha_ > by_row.alpha_
    alone = estimator(random_state=1).fit(X, y, groups=[f"s{i}" for i in range(60)])
    assert_array_equal(alone.coef_, by_row.coef_)
