"""No result that disagrees with the provenance looks current, and none is lost."""

import json
import shutil

import pytest

from crlasso.pipeline.config import load_config, merge, read_yaml
from crlasso.pipeline.currency import outdated, set_aside
from crlasso.pipeline.provenance import begin_results, read_provenance, study_record
from tests.workflow.support import RELEASE, snakemake, table

CONFIG = read_yaml(RELEASE / "config.yaml")
FILES = (
    "verdict.json",
    "models/lasso.json",
    "models/crlasso_plus.json",
    "tables/cells.csv",
    "tables/signals.csv",
    "tables/loocv_summary.csv",
    "tables/stability.csv",
    "tables/permutation.csv",
    "reports/index.html",
    "reports/permutation.html",
)
INPUTS = [{"path": "a/data.csv", "bytes": 1, "sha256": "0" * 64}]


def record(**changes):
    config = load_config(merge(CONFIG, {"studies": {"mine": changes}}))
    return study_record("mine", config["studies"]["mine"])


@pytest.fixture
def results(tmp_path):
    begin_results(tmp_path, record(), INPUTS)
    for name in FILES:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(name)
    return tmp_path


def current(folder):
    return {name for name in FILES if (folder / name).exists()}


@pytest.mark.parametrize(
    ("changes", "moved"),
    [
        ({}, []),
        ({"response": "gene1"}, FILES),
        ({"adjust": ["gene1"]}, FILES),
        ({"title": "Another"}, ["reports/index.html", "reports/permutation.html"]),
        ({"stability": {"subsamples": 0}}, ["tables/stability.csv", "reports/index.html"]),
        ({"seed": 2}, set(FILES) - {"tables/cells.csv", "tables/signals.csv"}),
        (
            {"methods": ["lasso"]},
            set(FILES) - {"tables/cells.csv", "tables/signals.csv", "models/lasso.json"},
        ),
    ],
)
def test_what_a_change_outdates_is_moved_with_its_provenance(results, changes, moved):
    before = read_provenance(results)
    earlier = begin_results(results, record(**changes), INPUTS)
    assert current(results) == set(FILES) - set(moved)
    assert (earlier is None) == (not moved)
    if earlier:
        assert current(earlier) == set(moved) and read_provenance(earlier) == before
    assert not outdated(results, read_provenance(results), {**record(**changes), "inputs": INPUTS})


def test_another_file_of_the_same_name_outdates_everything(results):
    begin_results(results, record(), [{**INPUTS[0], "sha256": "1" * 64}])
    assert not current(results)


@pytest.mark.parametrize("part", [("versions", "crlasso"), ("code", "computing")])
def test_other_code_outdates_everything(results, part):
    recorded = read_provenance(results)
    recorded[part[0]][part[1]] = "other"
    (results / "provenance.json").write_text(json.dumps(recorded))
    begin_results(results, record(), INPUTS)
    assert not current(results)


def test_two_moves_in_one_second_keep_both(results):
    folders = {set_aside(results, [results / name]) for name in FILES[:2]}
    assert len(folders) == 2


def test_the_saved_config_gives_the_same_study(results):
    net = {"estimator": "sklearn.linear_model.ElasticNet", "params": {"tol": "1e-4"}}
    first = record(methods=["lasso", net], preset="answer")
    begin_results(results, first, INPUTS)
    again = load_config(read_yaml(results / "config.json"))
    assert study_record(again["study"], again["studies"]["mine"]) == first


def test_a_releases_results_are_set_aside_whole_and_computed_alike(tmp_path):
    shutil.copy(RELEASE / "synthetic.csv", tmp_path)
    results = shutil.copytree(RELEASE / "study", tmp_path / "results/mine")
    assert read_provenance(results)["format_version"] == 1
    targets = [f"results/mine/tables/{name}.csv" for name in ("cells", "semisynthetic")]
    output = snakemake(tmp_path, *targets, config=CONFIG)

    [earlier] = (results / "earlier").iterdir()
    assert f"moved to {earlier.relative_to(tmp_path)}" in output
    assert not list(results.glob("models/*")) and not (results / "tables/loocv.csv").exists()
    for path in (RELEASE / "study").rglob("*.*"):
        assert (earlier / path.relative_to(RELEASE / "study")).read_bytes() == path.read_bytes()
    old, new = (
        table(one, "semisynthetic").query("method == 'lasso'") for one in (earlier, results)
    )
    assert list(new["rmspe"]) == pytest.approx(list(old["rmspe"]))
