import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.utils.estimator_checks import parametrize_with_checks

from crlasso import DDC, RobustScreener, winsorized_correlation
from crlasso.robust.ranking import screen, screen_subsets


def awkward_problem(seed, n=31, p=21):
    rng = np.random.default_rng(seed)
    X = rng.standard_t(3, size=(n, p))
    X[:, 1], X[:, 2], X[:, 3], X[:, 4] = 0.1, rng.random(n) < 0.3, X[:, 0], X[:, 4].round()
    y = X[:, 0] + 6 * X[:, 2] + rng.normal(size=n)
    X[:, 12:][rng.random((n, p - 12)) < 0.1] = np.nan
    X[:, -1] = np.nan
    return X, y


def test_correlations_are_those_of_r(golden):
    for case in golden("correlation")["cases"]:
        expected = np.nan if case["correlation"] is None else case["correlation"]
        assert_allclose(winsorized_correlation(case["x"], case["y"]), expected, atol=1e-12, rtol=0)
        if case["correlation"] is not None:
            screened = screen(np.array(case["x"])[:, None], case["y"], 1)[1]
            assert_allclose(screened, expected, atol=1e-12, rtol=0)


@given(st.integers(0, 1000), st.integers(4, 60))
def test_correlation_is_symmetric_bounded_and_free_of_units(seed, n):
    x, y = np.random.default_rng(seed).standard_cauchy((2, n))
    value = winsorized_correlation(x, y)
    assert -1 <= value <= 1
    assert winsorized_correlation(y, x) == pytest.approx(value, abs=1e-10)
    assert winsorized_correlation(1e-20 * x, 3 * y + 5) == pytest.approx(value, abs=1e-10)


def test_each_column_is_correlated_over_its_complete_rows():
    X, y = awkward_problem(0)
    correlations = RobustScreener().fit(X, y).correlations_
    for j in range(4, 20):
        present = ~np.isnan(X[:, j])
        expected = winsorized_correlation(X[present, j], y[present])
        assert correlations[j] == pytest.approx(expected, abs=1e-12)


def test_binary_columns_compete_constants_rank_last_and_ties_go_to_the_first():
    X, y = awkward_problem(1)
    screener = RobustScreener().fit(X, y)
    order = list(screener.order_)
    assert order[0] == 2
    assert order[-2:] == [1, 20]
    assert order.index(3) == order.index(0) + 1
    assert screener.scores_[1] == 0
    assert_array_equal(RobustScreener(3).fit(X, y).transform(X), X[:, sorted(order[:3])])


@given(st.integers(0, 1000), st.integers(7, 32))
def test_screening_subsets_together_equals_screening_each(seed, n):
    X, y = awkward_problem(seed, n)
    rng = np.random.default_rng(seed)
    subsets = [np.delete(np.arange(n), i) for i in range(n)]
    subsets += [rng.permutation(n)[:size] for size in (n - 1, n // 2, 1)]
    subsets += [rng.integers(n, size=size) for size in (n - 1, 40)]
    expected = [screen(X[rows], y[rows], 12)[0] for rows in subsets]
    assert_array_equal(screen_subsets(X, y, subsets, 12), expected)


def test_many_columns_and_subsets_are_pieced_together():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(140, 1003)), rng.normal(size=140)
    subsets = [np.delete(np.arange(140), i) for i in range(140)]
    orders = screen_subsets(X, y, subsets, 1003)
    for i in (0, 139):
        scores = [abs(winsorized_correlation(x, y[subsets[i]])) for x in X[subsets[i]].T]
        assert_array_equal(orders[i], np.argsort(scores)[::-1])


def test_bad_input_is_named():
    X, y = awkward_problem(0)
    with pytest.raises(ValueError, match="k must be"):
        RobustScreener(0).fit(X, y)
    with pytest.raises(ValueError, match="infinite"):
        screen(np.where(X > 2, np.inf, X), y, 3)
    with pytest.raises(ValueError, match="at least one row"):
        screen_subsets(X, y, [[]], 3)
    with pytest.raises(IndexError):
        screen_subsets(X, y, [[0, 31]], 3)
    with pytest.raises(ValueError, match="same length"):
        winsorized_correlation([1, 2, 3], [1, 2])


@parametrize_with_checks([RobustScreener(2), DDC()])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def test_the_bone_density_probes_screen_as_in_the_paper(shared):
    table = pd.read_csv(shared / "data/bmd/top200.csv", index_col="patient")
    y = table.pop("hip_t_score")
    expected = pd.read_csv(shared / "reference/bmd/probes.csv")
    screener = RobustScreener().fit(table, y)
    assert list(table.columns[screener.order_]) == list(expected["probe"])
    assert_allclose(screener.correlations_[screener.order_], expected["correlation"], atol=1e-12)
