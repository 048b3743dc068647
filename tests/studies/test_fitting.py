import numpy as np
import pytest

from crlasso.studies.analyses.validation import validation_tables
from crlasso.studies.fits.fitting import fit_batch, fit_problem
from crlasso.studies.fits.methods import METHODS
from crlasso.studies.fits.records import FitRecord, read_records, write_records
from crlasso.studies.fits.scores import score_fit
from crlasso.studies.prepare.resampling import make_splits
from tests.studies.support import SETTINGS, synthetic


def spec(path, **params):
    return {"estimator": path, "params": params}


@pytest.fixture(scope="module")
def splits():
    return make_splits(synthetic(), "nested", SETTINGS)


def test_failures_and_warnings_are_recorded_and_counted(splits):
    records = list(fit_batch("it", spec("tests.studies.estimators.Fragile"), splits.problems()))
    failed = sum(bool(record.error) for record in records)
    assert 0 < failed < len(records) == 30

    residuals, summary = validation_tables({"nested": (splits, records)})
    own = residuals[residuals["method"] == "it"]
    assert set(own.loc[own["residual"].isna(), "error"]) == {
        "LinAlgError: the matrix is <singular>"
    }
    assert set(own.dropna()["warnings"]) == {"ConvergenceWarning: it stopped early"}
    assert list(summary.iloc[0][["n_fits", "n_failed", "n_warned"]]) == [30, failed, 30 - failed]
    assert summary.iloc[0]["rmspe"] == pytest.approx(np.sqrt((own["residual"] ** 2).mean()))


def test_a_fit_that_is_not_finite_is_a_failure(splits):
    record, _ = fit_problem("it", spec("tests.studies.estimators.Diverging"), splits.problem(0))
    assert "not finite" in record.error


@pytest.mark.parametrize("key", [key for key, method in METHODS.items() if method.start])
def test_a_start_from_a_batch_file_gives_the_very_same_fit(splits, key, tmp_path):
    problem, method = splits.problem(0), METHODS[key]
    write_records(tmp_path / "start.jsonl", fit_batch("s", METHODS[method.start].spec, [problem]))
    [start] = read_records([tmp_path / "start.jsonl"])
    shared, estimator = fit_problem(key, method.spec, problem, start)
    assert estimator.sigma == start.scale
    assert shared == fit_problem(key, method.spec, problem)[0]


@pytest.mark.parametrize(
    "path",
    [
        "sklearn.linear_model.HuberRegressor",
        "sklearn.linear_model.SGDRegressor",
        "sklearn.svm.LinearSVR",
        "sklearn.cross_decomposition.PLSRegression",
    ],
)
def test_a_users_estimator_is_seeded_and_its_coefficients_give_its_predictions(splits, path):
    problem = splits.problem(0)
    record = fit_problem("it", spec(path), problem)[0]
    slopes = [record.coefficients.get(feature, 0) for feature in problem.features]
    assert record.predictions == pytest.approx(record.intercept + problem.X_test @ slopes)
    assert record == fit_problem("it", spec(path), problem)[0]


def test_scores_by_hand():
    record = FitRecord("it", 1, 0.0, {"a": 1.0, "b": -1.0, "c": 2.0}, predictions=[1.0, 1.0])
    assert score_fit(record, np.array([4.0, -3.0]), ["a", "d"], 10) == pytest.approx(
        {"rmspe": 12.5**0.5, "mape": 3.5, "tp": 1, "tn": 6, "f1": 0.4}
    )
