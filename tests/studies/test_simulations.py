import numpy as np
import pytest
from scipy import stats

from crlasso.datasets import make_simulation
from crlasso.pipeline.config import load_config
from crlasso.studies.analyses.scenarios import Scenario, scenario_counts


@pytest.mark.parametrize(("n", "rate", "count"), [(200, 0.02, 4), (100, 0.29, 29), (70, 0.05, 3)])
def test_every_column_and_the_error_get_exactly_their_share(n, rate, count):
    data, clean = (make_simulation(n, contamination=e, random_state=1) for e in (rate, 0))
    assert set((data.X != clean.X).sum(axis=0)) == {count}
    assert (data.y != clean.y).sum() == count
    np.testing.assert_array_equal(data.X_test != data.X, data.outlying_cells)
    np.testing.assert_array_equal(data.X_test, clean.X)
    assert data.outlying_cells.any(axis=1).sum() > count


def test_rowwise_outliers_share_their_rows():
    data = make_simulation(contamination=0.05, rowwise=True, random_state=1)
    assert data.outlying_responses.sum() == 10
    assert (data.outlying_responses == data.outlying_cells.T).all()


def test_the_model_and_the_outliers_have_the_papers_distributions():
    data = make_simulation(20000, 12, contamination=0.05, gamma=6, random_state=1)
    lags = np.abs(np.subtract.outer(range(12), range(12)))
    np.testing.assert_allclose(np.cov(data.X_test.T), 0.5**lags, atol=0.04)
    errors = data.y_test - 1 - data.X_test[:, :10].sum(axis=1)
    assert stats.kstest(errors, stats.norm(0, 3).cdf).pvalue > 0.01
    shifts = (data.X - data.X_test)[data.outlying_cells]
    assert stats.kstest(np.abs(shifts), stats.norm(6).cdf).pvalue > 0.01
    assert (shifts > 0).mean() == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(("name", "degrees"), [("t4", 4), ("cauchy", 1)])
def test_heavy_tails_are_multivariate_t(name, degrees):
    X = make_simulation(5000, 10, distribution=name, correlation=0, random_state=1).X
    assert stats.kstest((X**2).mean(axis=1), stats.f(10, degrees).cdf).pvalue > 0.01


def test_the_default_grid_is_the_papers():
    counts = scenario_counts(load_config({})["simulations"])
    scenarios = {Scenario.from_name(name): count for name, count in counts.items()}
    assert [scenario.name for scenario in scenarios] == list(counts)
    assert [(s.predictors, n) for s, n in scenarios.items()].count((50, 20)) == 18 + 2 + 2
    assert [(s.predictors, n) for s, n in scenarios.items()].count((300, 5)) == 18
    full = scenario_counts(load_config({"simulations": {"replicates": 200}})["simulations"])
    assert full == dict.fromkeys(counts, 200)
