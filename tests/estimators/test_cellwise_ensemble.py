"""What `CellwiseEnsemble` promises to its callers. All data here are synthetic."""

import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.utils.estimator_checks import check_estimator

from crlasso import CellwiseEnsemble
from crlasso._files.packed import pack_array
from crlasso.errors import InputError
from crlasso.estimators.ensemble.predictor import EnsemblePredictor

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def problem(n=80, p=40, seed=0):
    """Three factors, 2% of the cells far off, and 2% missing."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, 3)) @ np.random.default_rng(9).normal(size=(3, p))
    X += 0.5 * rng.normal(size=(n, p))
    y = X[:, :3].sum(axis=1) + 0.5 * rng.normal(size=n)
    X[rng.random(X.shape) < 0.02] += 15
    X[rng.random(X.shape) < 0.02] = np.nan
    return X, y


@pytest.fixture(scope="module")
def fit():
    return CellwiseEnsemble(random_state=0).fit(*problem())


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_scikit_learn_conventions():
    check_estimator(CellwiseEnsemble())


def test_a_row_that_is_left_alone_gets_the_linear_model(fit):
    X, _ = problem(seed=1)
    cleaned = fit.clean(X)
    alone = (cleaned == X).all(axis=1)
    assert 5 < alone.sum() < len(X)
    assert_allclose(fit.predict(X), fit.intercept_ + cleaned @ fit.coef_, atol=1e-12)


def test_flags_are_the_present_cells_that_clean_changes(fit):
    X, _ = problem()
    assert fit.flags_.dtype == bool
    assert fit.flags_.sum() > 40
    assert_array_equal(fit.flags_, (fit.clean(X) != X) & ~np.isnan(X))


def test_without_cleaning_only_missing_cells_are_filled(fit):
    X, _ = problem(seed=1)
    whole = ~np.isnan(X).any(axis=1)
    plain = fit.predictor_.predict(X, clean=False)
    assert np.isfinite(plain).all()
    assert_allclose(plain[whole], fit.intercept_ + X[whole] @ fit.coef_, atol=1e-12)


def test_no_row_affects_another(fit):
    X, _ = problem(seed=1)
    assert_array_equal(np.vstack([fit.clean(row[None]) for row in X]), fit.clean(X))
    singly = np.vstack([fit.predict_interval(row[None]) for row in X])
    assert_array_equal(singly, fit.predict_interval(np.asfortranarray(X)))


def test_a_seed_fixes_the_fit(fit):
    assert_array_equal(CellwiseEnsemble(random_state=0).fit(*problem()).coef_, fit.coef_)
    assert (CellwiseEnsemble(random_state=1).fit(*problem()).coef_ != fit.coef_).any()


@pytest.mark.parametrize("p", [40, 700])
def test_units_signs_and_origins_do_not_matter(p):
    X, y = problem(p=p)
    new = problem(p=p, seed=1)[0]
    units = np.geomspace(1e-100, 1e100, p) * np.resize([1, -1, 1], p)
    fit = CellwiseEnsemble(random_state=0).fit(X, y)
    other = CellwiseEnsemble(random_state=0).fit((X + 50) * units, (3 - y) * 1e-60)
    assert_allclose(3 - 1e60 * other.predict((new + 50) * units), fit.predict(new), atol=1e-6)
    assert_array_equal(other.flags_, fit.flags_)


@pytest.mark.parametrize("p", [1, 40, 9000])
def test_the_saved_form_predicts_exactly_the_same(p):
    X, y = problem(30, p)
    predictor = CellwiseEnsemble(random_state=0).fit(X, y).predictor_
    text = json.dumps(predictor.to_dict(), allow_nan=False)
    new = problem(10, p, seed=1)[0]
    loaded = EnsemblePredictor.from_dict(json.loads(text))
    assert_array_equal(loaded.predict_interval(new), predictor.predict_interval(new))
    assert len(text) < (80 * p if p > 8192 else 200 * p + 2000)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda saved: saved.update(format_version=2), "format 2.*Upgrade"),
        (lambda saved: saved.pop("coef"), "lacks 'coef'"),
        (lambda saved: saved.update(cleaner=None), "damaged"),
        (lambda saved: saved.update(errors=pack_array([])), "errors"),
        (lambda saved: saved["cleaner"].update(low=pack_array(np.zeros(3, "f4"))), "low"),
        (lambda saved: saved["cleaner"].update(codes=pack_array(np.zeros(40, "i2"))), "codes"),
    ],
)
def test_a_damaged_saved_form_is_refused(fit, damage, message):
    saved = fit.predictor_.to_dict()
    damage(saved)
    with pytest.raises(InputError, match=message):
        EnsemblePredictor.from_dict(saved)


def test_the_predictor_refuses_what_it_cannot_predict(fit):
    with pytest.raises(InputError, match="40 columns"):
        fit.predictor_.predict(np.zeros((2, 39)))
    with pytest.raises(InputError, match="infinite"):
        fit.predictor_.predict(np.full((2, 40), np.inf))
    with pytest.raises(InputError, match="between 0 and 1"):
        fit.predict_interval(np.zeros((2, 40)), level=90)


def test_the_predictor_does_not_import_scikit_learn():
    code = "import sys, crlasso.estimators.ensemble.predictor; sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_read_only_map_of_singles_gives_the_fit_of_its_values(tmp_path):
    X, y = problem()
    np.save(tmp_path / "X.npy", np.asfortranarray(X, dtype=np.float32))
    mapped = np.load(tmp_path / "X.npy", mmap_mode="r")
    fit = CellwiseEnsemble(random_state=0).fit(mapped, y)
    doubles = np.array(mapped, dtype=np.float64, order="C")
    expected = CellwiseEnsemble(random_state=0).fit(doubles, y).predict(doubles)
    assert_array_equal(fit.predict(mapped), expected)


@pytest.mark.parametrize("level", [0.5, 0.9])
def test_intervals_cover_new_responses(level):
    X, y = problem(1300)
    fit = CellwiseEnsemble(random_state=0).fit(X[:300], y[:300])
    low, high = fit.predict_interval(X[300:], level).T
    assert np.mean((low <= y[300:]) & (y[300:] <= high)) == pytest.approx(level, abs=0.06)


def test_intervals_widen_with_the_level_and_with_missing_cells(fit):
    rows = np.zeros((2, 40))
    rows[1, :3] = np.nan
    widths = np.array([np.ptp(fit.predict_interval(rows, at), axis=1) for at in (0.9, 0.99, 0.999)])
    assert (np.diff(widths, axis=0) > 0).all()
    assert (widths[:, 1] > widths[:, 0]).all()


def test_repeated_subjects_do_not_narrow_the_intervals():
    rng = np.random.default_rng(0)
    subject = np.repeat(np.arange(30), 3)
    X = rng.normal(size=(30, 200))[subject] + 0.1 * rng.normal(size=(90, 200))
    y = rng.normal(size=30)[subject]
    ensemble = CellwiseEnsemble(random_state=0)
    assert np.ptp(ensemble.fit(X, y).predict_interval(X[:1])) < 1.5
    assert np.ptp(ensemble.fit(X, y, [f"s{s}" for s in subject]).predict_interval(X[:1])) > 2.2


@pytest.mark.parametrize("groups", [None, [0] * 6, [0] * 5 + [1], list("aabbcc")])
def test_six_rows_and_one_column_suffice(groups):
    x = np.arange(6.0)[:, None]
    fit = CellwiseEnsemble(random_state=0).fit(x, 1 + 2 * x[:, 0], groups)
    assert fit.coef_[0] == pytest.approx(2, abs=0.4)


def test_constant_and_empty_columns_get_no_slope_and_are_left_alone():
    X, y = problem()
    X[:, 5], X[:, 6] = 0.1, np.nan
    fit = CellwiseEnsemble(random_state=0).fit(X, y)
    assert_array_equal(fit.coef_[5:7], 0)
    X[:, 5:7] = 77
    assert_array_equal(fit.clean(X)[:, 5:7], 77)


def test_a_constant_response_is_predicted():
    X, _ = problem()
    assert_array_equal(CellwiseEnsemble(random_state=0).fit(X, np.full(80, 0.1)).predict(X), 0.1)


@settings(max_examples=60)
@given(
    st.tuples(st.integers(3, 9), st.integers(2, 12)).flatmap(
        lambda shape: arrays(
            float, shape, elements=st.sampled_from([0, 1, 2, -3.5, 1e-9, 1e12, np.nan])
        )
    )
)
def test_any_small_table_gives_finite_predictions(table):
    X, y = table[:, 1:], np.nan_to_num(table[:, 0])
    fit = CellwiseEnsemble(random_state=0).fit(X, y)
    assert np.isfinite(fit.predict_interval(np.vstack([X, X[:, ::-1]]))).all()
