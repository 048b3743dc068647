"""``crlasso analyze`` and ``crlasso.analyze`` give one answer."""

import json
import sys

import numpy as np
import pandas as pd
import pytest

from crlasso import Model, analyze
from crlasso.studies.tables import write_table
from tests.workflow.support import run, table


def cohort():
    """Synthetic: 30 subjects twice; y = 2 g0 + age / 10 + noise, with wrong and missing cells."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(60, 1)) + 0.6 * rng.normal(size=(60, 30))
    age = np.repeat(rng.uniform(20, 80, 30), 2)
    y = 2 * X[:, 0] + age / 10 + rng.normal(0, 0.3, 60)
    X[5, 0], X[9, 3] = 15.0, np.nan
    data = pd.DataFrame(X, columns=[f"g{j}" for j in range(30)]).assign(age=age, y=y).round(4)
    return data.assign(who=np.repeat([f"P{k}" for k in range(30)], 2))


@pytest.fixture(scope="module")
def from_the_command(tmp_path_factory):
    folder = tmp_path_factory.mktemp("analyze")
    cohort().to_csv(folder / "cohort.csv", index=False)
    options = ["--response", "y", "--group", "who", "--adjust", "age"]
    run([sys.executable, "-m", "crlasso", "analyze", "cohort.csv", *options], folder)
    return folder / "results/cohort"


@pytest.fixture(scope="module")
def from_python():
    return analyze(cohort(), "y", groups="who", adjust=["age"])


def test_the_tables_and_the_verdict_are_the_same(from_the_command, from_python, tmp_path):
    assert {path.stem for path in from_the_command.glob("tables/*")} == set(from_python.tables)
    for name, ours in from_python.tables.items():
        write_table(tmp_path / "tables" / f"{name}.csv", ours)
        pd.testing.assert_frame_equal(table(tmp_path, name), table(from_the_command, name))
    assert json.loads((from_the_command / "verdict.json").read_text()) == from_python.verdict


def test_the_model_to_use_is_the_saved_one(from_the_command, from_python):
    assert from_python.verdict["answer"] == "yes"
    saved = Model.load(from_the_command / f"models/{from_python.verdict['method']}.json")
    rows = cohort()[saved.features].to_numpy()
    np.testing.assert_allclose(saved.predict(rows), from_python.model.predict(cohort()))


def test_the_signal_and_the_wrong_cell_are_named(from_python):
    assert list(from_python.tables["signals"]["feature"]) == ["g0"]
    worst = from_python.tables["wrong_cells"].iloc[0]
    assert (worst["sample"], worst["feature"], worst["value"]) == ("6", "g0", 15.0)
    assert abs(worst["expected"]) < 3
