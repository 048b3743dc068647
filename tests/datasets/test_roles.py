"""Covariates, groups, the response, and what is kept of the samples' descriptions."""

import numpy as np
import pytest

from crlasso.datasets import load_dataset
from crlasso.errors import InputError
from tests.datasets.support import noted


@pytest.fixture
def study(save, tmp_path):
    def read(table, source=None, **settings):
        source = {"kind": "table", "path": str(save(table)), **(source or {})}
        return load_dataset(source, tmp_path, **{"response": "y", **settings})

    return read


def test_adjusted_columns_are_coded_untransformed_and_last(study, columns):
    extra = {"town": ["Oslo", "Rome", "Lima"] * 4, "age": range(30, 66, 3)}
    data = study(columns | extra, transform="log", adjust=["town", "a"], keep=["a", "age"])
    assert data.features == ["b", "age", "town=Oslo", "town=Rome", "a"]
    assert (data.covariates, data.adjusted) == (data.features[1:], data.features[2:])
    assert data.X[:, -1].tolist() == columns["a"]


def test_a_covariate_that_cannot_be_adjusted_for_is_a_caution(study, columns):
    data = study(columns | {"age": [1, 2, 3] + [""] * 9}, adjust=["age"])
    assert [(n.rule, n.names) for n in data.notes if n.caution] == [("not_adjusted", ["age"])]


def test_the_group_is_no_predictor_and_loses_no_sample(study, columns):
    data = study(columns | {"nest": [1, 1, 2, 2, "NA", 3] * 2}, group="Nest")
    assert (data.features, data.group) == (["a", "b"], "nest")
    assert data.sheet == {"nest": ["1", "1", "2", "2", "", "3"] * 2}
    assert noted(data) == {"missing_group": (2, ["s4", "s10"])}


@pytest.mark.parametrize("group", [None, "id"])
def test_repeated_ids_stay_as_the_file_has_them(study, columns, group):
    columns["id"], columns["y"][0] = [f"p{i // 2}" for i in range(12)], ""
    data = study(columns, group=group)
    assert (data.sheet, data.group) == ({"id": columns["id"][1:]}, group)


def test_the_group_none_makes_each_sample_its_own(study, columns):
    data = study(columns | {"id": [f"p{i // 2}" for i in range(12)]}, group="None")
    assert (data.group, len(set(data.sheet["none"]))) == ("none", 12)
    assert study(columns | {"none": [1, 2] * 6}, group="none").sheet == {"none": ["1", "2"] * 6}


def test_the_sheet_has_what_describes_the_samples(study, columns):
    extra = {
        "town": ["Oslo", "Rome", "Lima"] * 4,
        "sex": ["F", "M"] * 6,
        "day": [1, 2, 3, 4] * 3,
        "SubjectID": [7, 7, 8, 8, 9, 9] * 2,
        "seq_batch": [1] * 6 + [2] * 6,
        "site": [i / 7 for i in range(12)],
        "family": [0, 0, 1] * 4,
        "species": ["rat"] * 12,
    }
    data = study(columns | extra, exclude=["day"])
    assert list(data.sheet) == ["town", "sex", "day", "SubjectID", "seq_batch"]
    assert data.features == ["a", "b", "sex=M", "site", "family"]
    assert noted(data)["design_columns"] == (2, ["SubjectID", "seq_batch"])
    assert "seq_batch" in study(columns | extra, keep=["seq_batch"]).features


def test_a_sample_sheet_is_kept_but_for_the_response(study, save, columns):
    sheet = {"id": columns["id"], "y": columns["y"], "copy": columns["y"], "lot": [1, 2] * 6}
    matrix = {"gene": ["a", "b"]} | {
        name: [columns["a"][i], columns["b"][i]] for i, name in enumerate(columns["id"])
    }
    data = study(matrix, {"kind": "matrix", "samples": str(save(sheet, "sheet.csv"))})
    assert data.sheet == {"lot": ["1", "2"] * 6}


@pytest.mark.parametrize(
    ("zero", "one"),
    [("no", "yes"), ("control", "case"), ("Healthy", "AD"), ("untreated", "treated"), ("A", "B")],
)
def test_a_response_of_two_words_is_coded(study, columns, zero, one):
    data = study(columns | {"y": [one, zero, zero] * 3 + [one, "NA", zero.upper()]})
    assert (data.y.tolist(), data.response_levels) == ([1, 0, 0] * 3 + [1, 0], [zero, one])
    assert f"0 for '{zero}' and 1 for '{one}'" in data.notes[0].message


def test_the_response_is_logged_and_its_copy_still_dropped(study, columns):
    data = study(columns | {"y": columns["a"]}, response_transform="log")
    np.testing.assert_array_equal(data.y, np.log(columns["a"]))
    assert (data.features, data.response_transform) == (["b"], "log")


@pytest.mark.parametrize(
    ("changed", "settings", "message"),
    [
        ({"y": range(12)}, {"response_transform": "log"}, "line 2: 'y' .* is 0, but .*above zero"),
        ({"y": ["no", "yes"] * 6}, {"response_transform": "log"}, "two values"),
        ({}, {"response_transform": "sqrt"}, "response_transform must be one of"),
        ({}, {"adjust": ["y"]}, "the response, and also under adjust"),
        ({}, {"adjust": ["a", "b"]}, "no usable predictor"),
        ({}, {"group": "family"}, "nothing named 'family', which is given as group"),
    ],
)
def test_mistake_is_refused(study, columns, changed, settings, message):
    with pytest.raises(InputError, match=message):
        study(columns | changed, **settings)


@pytest.mark.parametrize(
    "text",
    [
        "probe,symbol\n1007_at,ZQA1\nENSG00000000005,ZQB2\n",
        "1007_at\tZQA1\nENSG00000000005.6\tZQB2\n",
        "# a platform\nn\tTitle\tID\tGene Symbol\n1\tzq a\tX1007_at\tZQA1 /// ZQA1\n"
        "2\tzq b\tENSG00000000005\tZQB2\n3\t\tb\t---\n",
    ],
)
def test_an_annotation_labels_the_features(study, save, columns, text):
    columns |= {"1007_at": range(0, 24, 2), "ENSG00000000005.2": range(0, 36, 3)}
    data = study(columns, annotation=save(text, "annotation.txt"))
    assert data.labels == {"1007_at": "ZQA1", "ENSG00000000005.2": "ZQB2"}


@pytest.mark.parametrize(
    ("text", "message"),
    [("id\na\n", "one column"), ("id,s\nq,Z\n", "names none"), ("id,n\na,1\n", "no column of")],
)
def test_a_useless_annotation_is_refused(study, save, columns, text, message):
    with pytest.raises(InputError, match=message):
        study(columns, annotation=save(text, "annotation.csv"))
