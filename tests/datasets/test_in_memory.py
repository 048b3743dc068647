"""Arrays and data frames go through the rules that files do."""

from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

from crlasso.datasets import Dataset, load_dataset
from crlasso.datasets.rules.in_memory import dataset_from_arrays
from crlasso.errors import InputError


@pytest.fixture
def table(columns):
    columns["a"][3], columns["y"][5] = np.nan, np.nan
    extra = {
        "sex": ["F", "M", None] * 4,
        "on": [True, False] * 6,
        "town": pd.Categorical(["Oslo", "Rome", "Lima", "Rome"] * 3),
        "fat": [f"{i * i + 1}%" for i in range(12)],
        "visits": pd.array([1, None, 4, 2, 9, 3] * 2, dtype="Int64"),
        "subject": [1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6],
        "flat": 1.5,
    }
    return pd.DataFrame(columns | extra)


def assert_same(found, expected, but=()):
    for field in fields(Dataset):
        if field.name not in ("inputs", "inputs_apart", *but):
            np.testing.assert_equal(
                *(getattr(d, field.name) for d in (found, expected)), field.name
            )


def test_a_data_frame_gives_what_its_file_does(table, tmp_path):
    table.to_csv(tmp_path / "data.csv", index=False)
    source = {"kind": "table", "path": str(tmp_path / "data.csv")}
    settings = {"adjust": ["town"], "transform": "log"}
    expected = load_dataset(source, tmp_path, response="y", group="subject", **settings)
    before = table.copy()
    assert_same(dataset_from_arrays(table, "y", "subject", **settings), expected)
    assert_same(dataset_from_arrays(table.set_index("id"), "y", "subject", **settings), expected)
    pd.testing.assert_frame_equal(table, before)

    rest = table.drop(columns=["y", "town"])
    apart = dataset_from_arrays(rest, table.y, table.subject, table[["town"]], transform="log")
    assert_same(apart, expected)
    assert (apart.inputs, apart.inputs_apart) == (list(rest.columns), ["town"])


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_an_array_keeps_its_type_and_is_not_changed(dtype):
    rng = np.random.default_rng(0)
    X, y, age = rng.uniform(1, 9, (12, 3)).astype(dtype), rng.normal(size=12), rng.normal(size=12)
    before = X.copy()
    data = dataset_from_arrays(X, list(y), np.arange(12) // 2, age, transform="log")
    assert (data.features, data.X.dtype) == (["x0", "x1", "x2", "covariate"], dtype)
    assert (data.y.tolist(), data.sheet[data.group][:3]) == (y.tolist(), ["0", "0", "1"])
    np.testing.assert_array_equal(data.X, np.c_[np.log(before), age.astype(dtype)])
    np.testing.assert_array_equal(X, before)


def test_a_repeated_index_shows_the_subjects(table):
    data = dataset_from_arrays(table.drop(columns="id").set_index("subject"), "y", "subject")
    assert (data.samples[:2], data.sheet[data.group][:2]) == (["1", "1 (2)"], ["1", "1"])
    nested = dataset_from_arrays(table.set_index(["subject", "id"]), "y")
    assert (nested.samples[0], nested.sheet["subject"][:3]) == ("1 s0", ["1", "1", "2"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: (t[["a", "b"]].T, t.y), "2 rows, but y has 12.*transposing"),
        (lambda t: (t.a.to_numpy(), t.y), "one row a sample"),
        (lambda t: (t, t[["a", "b"]]), "one value a sample"),
        (lambda t: (t, "why"), "nothing named 'why'"),
        (lambda t: (t[::-1], t.y), "in another order"),
        (lambda t: (t, "y", None, [40]), "column number 40"),
        (lambda t: (t, "y", None, t[["a"]] + 1), "both have a column 'a'"),
        (lambda t: (t.assign(b=[*range(11), "1O"]), "y"), "row 11: 'b' of sample 's11' is '1O'"),
    ],
)
def test_mistake_is_refused(table, call, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        dataset_from_arrays(*call(table))
