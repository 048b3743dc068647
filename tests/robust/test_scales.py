from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from crlasso import qn_scale
from crlasso.robust.scales import QN_FACTOR, few_valued, mad, robust_standardization

samples = st.lists(st.floats(-1e100, 1e100) | st.integers(-3, 3), min_size=2, max_size=40)


def test_scales_are_those_of_r(golden):
    for case in golden("scales")["cases"]:
        x = np.array(case["x"], dtype=float)
        assert mad(x) == pytest.approx(case["mad"], rel=1e-12, abs=1e-12)
        assert qn_scale(x) == pytest.approx(case["qn"], rel=1e-7)
        assert qn_scale(x, finite_sample=False) == pytest.approx(case["qn_crlasso"], rel=1e-7)
        expected = [[case["fallback_center"]], [case["fallback_scale"] or 1.0]]
        assert_allclose(robust_standardization(x[:, None]), expected, rtol=1e-12, atol=1e-12)


@given(samples)
def test_qn_is_the_stated_order_statistic_of_the_distances(x):
    distances = sorted(abs(float(a) - float(b)) for a, b in combinations(x, 2))
    half = len(x) // 2 + 1
    assert qn_scale(x, finite_sample=False) == QN_FACTOR * distances[half * (half - 1) // 2 - 1]


def test_qn_of_a_large_normal_sample_is_its_standard_deviation():
    assert qn_scale(np.random.default_rng(0).normal(5, 2, 200_000)) == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("scale", [mad, qn_scale])
def test_missing_and_unusable_samples(scale):
    assert np.isnan(scale([]))
    assert np.isnan(scale([1, np.nan, 2]))
    with pytest.raises(ValueError, match="one-dimensional"):
        scale(np.ones((3, 2)))
    with pytest.raises(ValueError, match="infinite"):
        scale([1, 2, np.inf])


def test_standardization_ignores_missing_cells():
    nan = np.nan
    X = np.array([[1, 2, 4, 9, nan], [0, 0, nan, 0, 4], [nan, 7, 7, 7, 7], [nan] * 5]).T
    assert_allclose(robust_standardization(X), [[3, 1, 7, 0], [1.5 * 1.4826, 2, 1, 1]])
    assert_array_equal(few_valued(X), [False, True, True, True])


@given(st.lists(st.integers(0, 6), min_size=1, max_size=30))
def test_few_valued_means_three_values_or_no_robust_scale(x):
    expected = len(set(x)) <= 3 or qn_scale(x) == 0 or mad(x) == 0
    assert few_valued(np.array([*x, np.nan])[:, None])[0] == expected
