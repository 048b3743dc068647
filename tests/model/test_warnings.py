"""predict says when new data cannot be what the model was trained on, and only then."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from crlasso.datasets import load_dataset
from crlasso.datasets.rules.in_memory import dataset_from_arrays
from tests.model.support import cohort, counts, least_squares

CASES = Path(__file__).parents[1] / "cases" / "studies"
GENES = list("abcdef")


def changed(table, change, columns=GENES):
    return table.assign(**{name: change(table[name]) for name in columns})


@pytest.mark.parametrize("features", [["g0"], ["g0", "g1", "g2"], [f"g{j}" for j in range(20)]])
def test_a_cohort_that_is_already_logged_is_told_so(command, features):
    source = {"kind": "table", "path": str(CASES / "scale_train.csv")}
    model = least_squares(load_dataset(source, CASES, response="age", transform="log2"), features)
    assert (
        "already logged (base 2)" in command("predict", model, CASES / "scale_new_logged.csv").err
    )
    assert command("predict", model, CASES / "scale_new_right.csv").err == ""


@pytest.mark.parametrize("feature", ["ZQA1", "ZQA1 (2)"])
def test_a_name_that_two_rows_share_is_a_warning(command, feature):
    files = {"path": str(CASES / "symbols_train.csv"), "samples": str(CASES / "symbols_sheet.csv")}
    data = load_dataset({"kind": "matrix", **files}, CASES, response="y")
    message = command("predict", least_squares(data, [feature]), CASES / "symbols_new.csv").err
    assert "Warning: The model needs 1 name that several predictors share" in message
    assert "ZQA1" in message
    assert command("predict", least_squares(data, ["G9"]), CASES / "symbols_new.csv").err == ""


def test_a_name_is_ambiguous_if_either_file_repeats_it(command):
    table = cohort()
    twice = table.rename(columns={"b": "a"})
    assert (
        "share"
        in command("predict", least_squares(dataset_from_arrays(twice, "y"), ["a"]), table).err
    )
    model = least_squares(dataset_from_arrays(table, "y"), ["a"])
    assert "share" in command("predict", model, twice).err
    assert command("predict", model, pd.concat([table, table[["a"]]], axis=1)).err == ""


@pytest.mark.parametrize(
    ("training", "transform", "new", "words"),
    [
        (np.positive, "log", np.log10, "already logged (base 10)"),
        (np.positive, "log1p", np.log, "already logged (base e)"),
        (np.positive, "none", np.log2, "logged (base 2), unlike in training"),
        (np.log2, "none", np.positive, "not logged, unlike in training"),
        (np.positive, "log", lambda x: x * 1000, "another scale"),
        (np.positive, "none", lambda x: x / 100, "another scale"),
        (np.log, "none", lambda x: (np.log(x) - 5) / 0.7, "standardized"),
        (np.positive, "log", lambda x: np.log(x) - 5, "already logged or centred"),
        (np.log, "none", lambda x: np.log(x) + 2.5, "Most new values are outside"),
    ],
)
def test_the_cause_is_named(command, training, transform, new, words):
    data = dataset_from_arrays(changed(cohort(), training), "y", keep=["age"], transform=transform)
    model = least_squares(data)
    assert words in command("predict", model, changed(cohort(20, 1), new)).err
    assert command("predict", model, changed(cohort(20, 1), training)).err == ""


def test_one_sample_is_enough_to_see_a_slip_in_several_predictors(command):
    model = least_squares(dataset_from_arrays(cohort(), "y", keep=["age"], transform="log2"))
    assert "already logged" in command("predict", model, changed(cohort(1, 1), np.log2)).err


def test_percentages_for_proportions_are_noticed_among_zeros(command):
    rng = np.random.default_rng(0)
    shares = rng.exponential(0.05, (120, 12)) * (rng.random((120, 12)) < 0.3)
    table = pd.DataFrame(shares).add_prefix("t").assign(y=rng.normal(size=120))
    model = least_squares(dataset_from_arrays(table[:80], "y"))
    assert "far larger" in command("predict", model, table[80:] * 100).err
    assert "far smaller" in command("predict", model, table[80:] / 100).err
    assert command("predict", model, table[80:]).err == ""


def test_a_wrong_cell_or_column_is_named_and_not_called_a_scale(command):
    model = least_squares(dataset_from_arrays(cohort(), "y", keep=["age"], transform="log"))
    new = cohort(20, 1)
    assert "range: age. Check" in command("predict", model, new.assign(age=new["age"] * 12)).err
    new.loc[3, "a"] *= 1e4
    message = command("predict", model, new).err
    assert "as in a, make 1 of 20 predictions unreliable: s3." in message
    assert "scale" not in message


def test_absent_predictors_are_imputed_on_request_and_weighed(command):
    data = dataset_from_arrays(cohort(), "y", keep=["age"], transform="log")
    model, new = least_squares(data), cohort(20, 1)
    assert "--allow-absent" in command("predict", model, new.drop(columns="a")).err
    found = command("predict", model, new.drop(columns="a"), "--allow-absent")
    assert found.table.equals(command("predict", model, new.assign(a=np.nan)).table)
    weights = np.abs(model.coefficients) * data.X.std(axis=0)
    share = weights[0] / weights.sum()
    assert f"1 of the model's 8 predictors (12%), which carry {share:.0%} of its" in found.err
    assert "Over half" in command("predict", model, new[["name", "c"]], "--allow-absent").err


def test_counts_must_come_raw_and_whole(command):
    model = least_squares(dataset_from_arrays(counts(), "y", transform="logcpm"), ["g0"])
    new = counts(10, seed=1)
    assert command("predict", model, new).err == ""
    assert "already logged" in command("predict", model, np.log2(new.abs() + 1)).err
    assert "Give the whole table" in command("predict", model, new[["g0", "g1"]]).err
    assert "did without 1 predictor" in command("predict", model, new.drop(columns="g1")).err
    new.iloc[2, :-1] //= 1000
    assert "next to nothing in 1 sample" in command("predict", model, new).err


def test_real_folds_are_not_called_another_scale(shared):
    for path in sorted((shared / "cohorts").glob("*.npz")):
        with np.load(path) as stored:
            X, y, held = stored["X"][:, :300].astype(float), stored["y"], stored["fold"] == 0
        model = least_squares(dataset_from_arrays(X[~held], y[~held]))
        rng = np.random.default_rng(0)
        wrong = (rng.random(X.shape) < 0.03) * rng.choice([-6, 6], X.shape) * np.nanstd(X, axis=0)
        for new in (X, X + wrong):
            found = model.cautions(model.features_of(new[held]))
            assert all(text.startswith("Values far outside") for text in found), path.name


def test_a_guessed_code_page_is_mentioned(command, tmp_path):
    model = least_squares(dataset_from_arrays(cohort(), "y"))
    cohort(3).assign(name="Zoë").to_csv(tmp_path / "old.csv", index=False, encoding="cp1252")
    assert "not Unicode" in command("predict", model, tmp_path / "old.csv").err
