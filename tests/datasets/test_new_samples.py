import json

import numpy as np
import pytest

from crlasso.datasets import Recipe, load_dataset, read_new_samples
from crlasso.errors import InputError
from tests.datasets.support import (
    ACCESSION,
    MATRIX_NAME,
    SDRF_NAME,
    series_matrix,
    write_bmd_archive,
)

A, B = Recipe("a", "a", "log2"), Recipe("b", "b")
SEX = Recipe("sex=M", "sex", level="M", levels=("F", "M"))


def recipes_of(data):
    """As a saved model holds them."""
    saved = json.dumps([data.recipe(name).to_dict() for name in data.features])
    return [Recipe.from_dict(content) for content in json.loads(saved)]


def test_the_stored_form_of_a_recipe():
    full = Recipe("a (2)=M", "a", "none", "M", ("F", "M"), 2, "%", ("-9",), "Signal")
    stored = {"name": "a (2)=M", "column": "a", "transform": "none", "level": "M"}
    stored |= {"levels": ["F", "M"], "occurrence": 2, "unit": "%"}
    stored |= {"missing": ["-9"], "quantitation": "Signal"}
    assert (full.to_dict(), Recipe.from_dict(stored)) == (stored, full)
    assert A.to_dict() == {"name": "a", "column": "a", "transform": "log2"}


@pytest.mark.parametrize(
    "change", [{"transform": "exp"}, {"shift": 1}, {"column": 3}, {"level": "M"}, {"occurrence": 0}]
)
def test_a_recipe_that_is_not_understood_is_refused(change):
    with pytest.raises(InputError, match="newer version"):
        Recipe.from_dict(A.to_dict() | change)


def test_the_training_table_gives_the_training_features(load, save, columns):
    columns["a"][:2] = [0, "NA"]
    columns |= {"sex": ["F", "M"] * 6, "on": [0, 0, 1] * 4, "town": ["x", "y", "z", "z"] * 3}
    columns |= {"b ": range(3, 39, 3), "fat": [f"{i * i + 1} %" for i in range(12)]}
    data = load(columns, transform="log", keep=["town"])
    assert len(data.features) == 8
    ids, X = read_new_samples(save(columns), recipes_of(data), default_id=data.id_column)
    assert ids == data.samples
    np.testing.assert_array_equal(X, data.X)


@pytest.mark.parametrize(
    ("text", "options", "ids", "expected"),
    [
        ("B,other,id,A\n1,x,007,8\n,y,007,-1\n", {"id": "ID"}, ["007"] * 2, [[3, 1], [None, None]]),
        ("a,b,who\n2,inf,NA\n", {"default_id": "who"}, ["NA"], [[1, None]]),
        ("a,b\n2,5\n", {"default_id": "who"}, ["1"], [[1, 5]]),
        ("who;a;b\nann;0,5;1,234\n", {}, ["ann"], [[-1, 1.234]]),
        ("who,a,b\nann,,\nbo b,,\n", {}, ["ann", "bo b"], [[None, None]] * 2),
        ("a,b\n4,1\n,\n8,2\n,\n", {}, ["1", "2"], [[2, 1], [3, 2]]),
        ("probe,s1,s1\nb,1,2\nc,x,0\na,2,4\n", {}, ["s1", "s1"], [[1, 1], [2, 2]]),
        ("probe,s1\nb,1\na,2\n", {}, ["s1"], [[1, 1]]),
    ],
)
def test_one_row_for_each_sample(save, text, options, ids, expected):
    found, X = read_new_samples(save(text), [A, B], **options)
    assert found == ids
    np.testing.assert_array_equal(X, np.array(expected, dtype=float))


@pytest.mark.parametrize("text", ["b\n1.5\n2\n", "b\n1,5\n2\n", "Title\nb\n1.5\n2\n"])
def test_a_file_of_one_column(save, text):
    assert read_new_samples(save(text), [B])[1].tolist() == [[1.5], [2]]


@pytest.mark.parametrize("text", ["who,a\nann,1\nbob,2\n", "gene,ann,bob\na,1,2\n"])
def test_an_empty_model_still_gets_its_samples(save, text):
    ids, X = read_new_samples(save(text), [])
    assert (ids, X.shape) == (["ann", "bob"], (2, 0))


def test_recipes_remember_the_codes_for_missing_and_the_quantitation(load, save, columns):
    recipes = recipes_of(load(columns, missing=[-999, "LOD"]))
    assert np.isnan(read_new_samples(save("a,b\n-999,lod\n"), recipes)[1]).all()
    matrix = save("Scan REF,s,s\nReporter REF,Signal,Background\nb,1,2\n")
    assert read_new_samples(matrix, [B])[1] == 1
    assert read_new_samples(matrix, [Recipe("b", "b", quantitation="background")])[1] == 2


def test_names_that_r_changed_are_matched(save):
    path = save("X1007_s_at,HLA.A\n1,2\n")
    recipes = [Recipe(name, name) for name in ("HLA-A", "1007_s_at")]
    assert read_new_samples(path, recipes)[1].tolist() == [[2, 1]]


def test_matrix_takes_covariates_from_its_sheet_and_genes_from_itself(save):
    matrix, sheet = save("gene,s1,s2\nb,1,2\n"), save("name,sex,b\ns2,m,9\ns1,F,9\n", "sheet.csv")
    assert read_new_samples(matrix, [B, SEX], samples=sheet)[1].tolist() == [[1, 0], [2, 1]]
    with pytest.raises(InputError, match=r"(?s)needs: sex.*sample sheet"):
        read_new_samples(matrix, [B, SEX])
    with pytest.raises(InputError, match=r"no row for these samples .*: s2"):
        read_new_samples(matrix, [B, SEX], samples=save("name,sex\ns1,F\n", "sheet.csv"))


def test_series_matrix_gives_the_training_features(load, save):
    values = np.random.default_rng(0).uniform(1, 9, (2, 12))
    content = series_matrix([[f"y: {i}" for i in range(12)], ["sex: F", "sex: M"] * 6], values)
    data = load(content, kind="geo", transform="log", keep=["sex"])
    ids, X = read_new_samples(save(content), recipes_of(data))
    assert (ids, X.tolist()) == (data.samples, data.X.tolist())


def test_mage_tab_gives_the_training_features(tmp_path):
    folder = tmp_path / ACCESSION
    write_bmd_archive(folder, 6, column_name="{}")
    source = {"kind": "arrayexpress", "accession": ACCESSION}
    data = load_dataset(
        source, tmp_path, response="total hip T-score", transform="log", keep=["age"]
    )
    ids, X = read_new_samples(folder / MATRIX_NAME, recipes_of(data), samples=folder / SDRF_NAME)
    np.testing.assert_array_equal(X, data.X[[data.samples.index(name) for name in ids]])
    assert len(ids) == 84


@pytest.mark.parametrize(
    ("text", "recipes", "options", "message"),
    [
        ("a,c\n1,2\n", [A, B, SEX], {}, "lacks 2 of the columns .*: b, sex"),
        ("a,b\n1,2\n", [A], {"id": "who"}, "nothing named 'who'"),
        ("a,b\n1,2\nhigh,3\n", [A], {}, "line 3: 'a' of sample '2' is 'high'"),
        ("sex,b\nX,2\n", [SEX], {}, "'X', but the model knows only 'F', 'M'"),
        ("b,c\n1,2\n", [B, Recipe("B", "B")], {}, "needs: B"),
        ("CD4-,c\n1,2\n", [Recipe("CD4+", "CD4+")], {}, r"needs: CD4\+"),
        ("b,c\n3 lb,2\n", [Recipe("b", "b", unit="kg")], {}, "'3 lb'"),
    ],
)
def test_mistake_is_refused(save, text, recipes, options, message):
    with pytest.raises(InputError, match=message):
        read_new_samples(save(text), recipes, **options)


def test_a_logged_predictor_of_a_table_can_come_from_a_matrix_s_sheet(save):
    matrix, sheet = save("gene,s1,s2\nb,1,2\n"), save("name,a\ns2,8\ns1,4\n", "sheet.csv")
    assert read_new_samples(matrix, [B, A], samples=sheet)[1].tolist() == [[1, 2], [2, 3]]
