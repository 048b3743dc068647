import json

import numpy as np
import pytest
from scipy.stats import median_abs_deviation, rankdata

from crlasso.datasets import fetch_source, load_dataset
from crlasso.errors import InputError

DEMO = {"kind": "demo"}


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    data = load_dataset(DEMO, folder, response="synthetic trait", transform="log")
    return data, json.loads((folder / "synthetic.truth.json").read_text())


def test_demo_is_clean_and_labelled_as_synthetic(demo):
    data, _ = demo
    assert (data.X.shape, data.notes, data.synthetic) == ((60, 2000), [], True)
    assert data.true_features == [f"synthetic_true_{k}" for k in range(1, 6)]
    assert all("synthetic" in name for name in [*data.samples, *data.features, data.response])


def test_planted_outliers_are_where_the_truth_says(demo):
    data, truth = demo
    planted = np.array(
        [np.isin(data.features, genes.split()) for genes in truth["outlying_genes"].values()]
    )
    scores = np.abs(data.X - np.median(data.X, 0)) / median_abs_deviation(data.X, scale="normal")
    assert planted.mean() == pytest.approx(0.03, abs=0.002)
    assert np.median(scores[planted]) > 4 > 1 > np.median(scores[~planted])


def test_true_genes_survive_screening_in_subsamples(demo):
    data, _ = demo
    rng, true = np.random.default_rng(0), [*map(data.features.index, data.true_features)]
    survived = []
    for _ in range(20):
        rows = rng.permutation(60)[:45]
        strength = np.abs((rankdata(data.y[rows]) - 23) @ rankdata(data.X[rows], axis=0))
        survived.append(np.isin(true, np.argsort(-strength)[:50]))
    assert np.mean(survived, axis=0).min() >= 0.9


def test_files_follow_the_settings_alone(tmp_path):
    def written(folder, **settings):
        files = fetch_source(DEMO | {"n_features": 30, **settings}, tmp_path / folder)
        return [file.read_bytes() for file in files], [file.stat().st_ino for file in files]

    first = written("a")
    assert written("a") == first
    assert written("b")[0] == first[0]
    assert written("a", seed=2)[0][0] != first[0][0]
    with pytest.raises(InputError, match="n_features of at least 5"):
        written("a", n_features=2)
