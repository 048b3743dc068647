"""The numerical building blocks against numpy, scipy and their optimality conditions."""

import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import kendalltau

from crlasso.estimators.solvers.weighted_lasso import all_converged, lasso_workspace, solve_lasso
from crlasso.kernels import simd
from crlasso.kernels.arrays import padded, zeros
from crlasso.kernels.dense import solve_symmetric, weighted_gram
from crlasso.kernels.eigen import lanczos_workspace, largest_eigenvalue, symmetric_eigen
from crlasso.kernels.order_statistics import kth_pair, median
from crlasso.robust.kendall import kendall_tau
from crlasso.robust.regression.losses import bisquare, m_scale

seeds, sizes = st.integers(0, 10_000), st.integers(1, 40)
numbers = st.floats(-1e300, 1e300) | st.integers(-2, 2).map(float)


def test_vector_instructions_mean_what_their_python_says():
    def compute(matrix, rows, out):
        a, b = simd.load(matrix, 0, 1), simd.gather(matrix, rows, 2)
        mixed = simd.where((a < b) | (a == 0.0), simd.sqrt(abs(a)), simd.floor(-b) / 2)
        simd.store(simd.fma(mixed, simd.repeat(matrix, 3, 4), simd.fill(1)), out, 0, 0)
        simd.store(simd.minimum(a, b) - 3 * simd.maximum(b, np.nan * a + 1), out, 1, 0)
        simd.store(simd.maximum(np.nan * a, b), out, 2, 0)
        return simd.total(a), simd.smallest(b), simd.largest(b), simd.any_lane(a > 9.0)

    matrix, rows = np.random.default_rng(0).normal(size=(9, 9)), np.arange(8, 0, -1)
    interpreted, compiled = np.zeros((2, 3, simd.LANES))
    expected = compute(matrix, rows, interpreted)
    assert_allclose(numba.njit(compute)(matrix, rows, compiled), expected)
    assert_allclose(compiled, interpreted)


@given(st.lists(numbers, min_size=2, max_size=70), numbers, st.data())
def test_selection_is_right_from_any_guess(values, guess, data):
    ordered, rank = sorted(values), data.draw(st.integers(1, len(values) - 1))
    assert kth_pair(padded(values), len(values), rank, guess) == (ordered[rank - 1], ordered[rank])
    assert median(padded(values), len(values), guess) == np.median(values)


@given(seeds, sizes)
def test_weighted_least_squares(seed, k):
    rng = np.random.default_rng(seed)
    rows, weights = rng.normal(size=(2 * k + 3, k + 1)), rng.random(2 * k + 3)
    system, solution = zeros(k + 8, k + 1), np.zeros(k)
    weighted_gram(system, padded(rows), len(rows), k + 1, weights)
    solve_symmetric(solution, system, k)
    rows *= np.sqrt(weights)[:, None]
    assert_allclose(solution, np.linalg.lstsq(rows[:, :k], rows[:, k])[0], atol=1e-9)


@given(seeds, sizes, sizes, st.sampled_from([0.3, 10]))
def test_eigenvalues_of_singular_and_tied_matrices(seed, n, p, spread):
    rng = np.random.default_rng(seed)
    columns = np.round(spread * rng.normal(size=(p, n)))
    matrix = columns.T @ columns
    expected = np.linalg.eigvalsh(matrix)
    values, vectors = symmetric_eigen(matrix)
    assert_allclose(np.sort(values), expected, atol=1e-12 * expected[-1])
    assert_allclose(vectors @ vectors.T, np.eye(n), atol=1e-12)
    assert_allclose(vectors.T * values @ vectors, matrix, atol=1e-12 * expected[-1])
    top = largest_eigenvalue(padded(columns), padded(rng.normal(size=n)), *lanczos_workspace(n))
    assert_allclose(top, expected[-1], rtol=1e-9)


@given(seeds, st.integers(3, 40), sizes, st.sampled_from([0, 1e-6, 0.01, 0.3, 2]), st.booleans())
def test_the_weighted_lasso_is_optimal_from_any_start(seed, n, p, strength, tied):
    rng = np.random.default_rng(seed)
    X, y = rng.normal(size=(n, p)), rng.normal(size=n)
    X = np.round(X)[:, rng.integers(p, size=p)] if tied else X
    weights = np.r_[1, rng.random(n - 1) * (rng.random(n - 1) < 0.8)]
    penalties = strength * (np.ones(p) if tied else 1 + rng.random(p))
    coef, work = rng.normal(size=p) * (rng.random(p) < 0.5), lasso_workspace(p, n)
    intercept = solve_lasso(padded(X.T), padded(y), padded(weights), penalties, coef, work)
    weighted = weights * (y - intercept - X @ coef)
    gradient, active = X.T @ weighted, coef != 0
    assert all_converged(work)
    assert abs(weighted.sum()) < 1e-9
    assert np.all(np.abs(gradient) <= penalties + 1e-9)
    assert_allclose(gradient[active], (penalties * np.sign(coef))[active], atol=1e-9)


def test_the_weighted_lasso_starts_afresh_if_its_steps_overflow():
    rng = np.random.default_rng(0)
    X, y, coef = rng.normal(size=(20, 4)), rng.normal(size=20), np.full(4, 1e308)
    work = lasso_workspace(4, 20)
    intercept = solve_lasso(padded(X.T), padded(y), padded(np.ones(20)), np.zeros(4), coef, work)
    assert_allclose([intercept, *coef], np.linalg.lstsq(np.c_[np.ones(20), X], y)[0])
    assert all_converged(work)


@given(seeds, st.integers(5, 60))
def test_the_m_scale_solves_its_equation(seed, n):
    residuals = np.random.default_rng(seed).standard_cauchy(n)
    scale = m_scale(padded(residuals), 0.3 * n, 1.0, bisquare(2), 1e-13, 10_000)
    assert_allclose(np.mean(1 - np.maximum(1 - (residuals / scale / 2) ** 2, 0) ** 3), 0.3)


@given(seeds, st.integers(20, 60) | st.just(700))
def test_kendall_with_ties(seed, n):
    X = np.round(2 * np.random.default_rng(seed).normal(size=(n, 3)))
    expected = [[kendalltau(a, b).statistic for b in X.T] for a in X.T]
    assert_allclose(kendall_tau(X), expected, atol=1e-14)
    assert_allclose(kendall_tau(X, 2), np.array(expected)[:, 2:], atol=1e-14)
