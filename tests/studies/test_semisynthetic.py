import numpy as np
import pandas as pd
import pytest

from crlasso.studies.prepare.semisynthetic import Matrices, make_replicate

PAPER = {"seed": 1, "design": "paper", "active": 10, "noise": 0.5}


def test_the_papers_replicates_come_from_their_seeds(shared):
    folder = shared / "reference/bmd"
    observed, imputed = (
        pd.read_csv(folder / f"{n}.csv", index_col=0) for n in ("standardized", "imputed")
    )
    matrices = Matrices(list(observed), observed.to_numpy(), imputed.to_numpy())
    truth = pd.read_csv(folder / "replicate_truth.csv").groupby("replicate")
    for number, rows in pd.read_csv(folder / "replicate_responses.csv").groupby("replicate"):
        replicate = make_replicate(matrices, number, PAPER)
        np.testing.assert_allclose(replicate.problem.y, rows.query("test == 0")["y"], atol=1e-12)
        np.testing.assert_allclose(replicate.y_test, rows.query("test == 1")["y"], atol=1e-12)
        slopes = truth.get_group(number).set_index("probe")["beta"].to_dict()
        assert replicate.slopes == pytest.approx(slopes)


def matrices_of(observed):
    return Matrices([f"x{j}" for j in range(observed.shape[1])], observed, np.zeros_like(observed))


def test_planted_outliers_have_their_rate_and_size_and_spare_the_test_rows_and_binary_columns():
    observed = np.random.default_rng(0).uniform(-1, 1, size=(500, 40))
    observed[:, 0] = observed[:, 0] > 0
    settings = {**PAPER, "design": "planted", "rate": 0.05, "size": 20, "noise": 1e-9}
    replicate = make_replicate(matrices_of(observed), 1, settings)
    problem = replicate.problem
    planted = np.abs(problem.X) > 1
    assert planted.mean() == pytest.approx(0.05, abs=0.006)
    assert np.abs(problem.X[planted]).mean() == pytest.approx(20, abs=0.2)
    assert not planted[:, 0].any()
    assert np.isin(problem.X_test, observed).all()
    slopes = [replicate.slopes.get(feature, 0) for feature in problem.features]
    np.testing.assert_allclose(replicate.y_test, problem.X_test @ slopes, atol=1e-7)


@pytest.mark.parametrize(("p", "active"), [(1, 1), (4, 2), (10, 5), (11, 10)])
def test_with_few_predictors_half_are_active(p, active):
    assert len(make_replicate(matrices_of(np.ones((20, p))), 1, PAPER).slopes) == active
