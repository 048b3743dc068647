"""The run that a newcomer with no network gets, and what later changes make it redo."""

import json
import shutil
import zipfile
from copy import deepcopy

import pytest

from crlasso.pipeline.config import merge
from tests.workflow.support import all_pages, jobs_in, page_text, snakemake, table, table_bytes

SMALL = {
    "methods": ["crlasso", "lasso", "crlasso_plus"],
    "screen": 20,
    "semisynthetic": {"replicates": 4},
    "stability": {"subsamples": 8},
    "validation": {"max_leave_one_out": 0},
    "permutation": {"count": 19, "methods": ["lasso"]},
}


def config(**changes):
    return {"studies": {"demo": merge(deepcopy(SMALL), changes)}}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo run")
    return folder, snakemake(folder, config=config())


@pytest.fixture
def folder(first_run, tmp_path):
    return shutil.copytree(first_run[0], tmp_path / "copy")


def test_the_fallback_is_announced_twice_and_writes_only_the_demo(first_run):
    folder, output = first_run
    start, end = output.split("Job stats")[0], output.rpartition("steps (100%) done")[2]
    for part in (start, end):
        assert "SYNTHETIC" in part and "data/raw/E-MEXP-1618" in part
    assert [path.name for path in (folder / "results").iterdir()] == ["demo"]
    assert not (folder / "data").exists()


def test_every_page_says_that_it_is_synthetic_and_keeps_its_notebook(first_run):
    results = first_run[0] / "results/demo"
    pages = all_pages(results)
    assert set(pages) == {"index", "data", "loocv", "stability", "semisynthetic"}
    for name, text in pages.items():
        assert "Synthetic data." in text and "Paper's" not in text
        cells = json.loads((results / f"reports/{name}.ipynb").read_text())["cells"]
        assert any(cell.get("outputs") for cell in cells)


def test_the_index_leads_with_the_nested_result_from_the_tables(first_run):
    results = first_run[0] / "results/demo"
    nested = table(results, "loocv_summary").query("protocol == 'nested'").set_index("method")
    lead = page_text(results / "reports/index.html").partition("Held-out errors, nested")[0]
    assert "Yes:" in lead
    assert f"by {nested.query('beats_mean')['rmspe'].min():.2f}" in lead
    assert f"against {nested.loc['mean', 'rmspe']:.2f}" in lead


def test_the_true_genes_top_the_stability_table(first_run):
    results = first_run[0] / "results/demo"
    true = set(json.loads((results / "work/overview.json").read_text())["true_features"])
    shares = table(results, "stability").groupby("feature")["selected"].mean()
    assert len(true) == 5
    assert set(shares.nlargest(5).index) == true


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("screening", "feature correlation"),
        ("cells", "sample feature residual"),
        ("semisynthetic", "replicate method rmspe mape tp tn f1"),
        ("semisynthetic_summary", "method rmspe mape tp tn f1 rmspe_se f1_se n_failed"),
        ("loocv", "sample method protocol residual"),
        ("loocv_summary", "method protocol rmspe mape difference beats_mean n_failed"),
        ("coefficients", "method feature coefficient"),
        ("stability", "method feature screened selected positive negative"),
    ],
)
def test_the_promised_columns_are_there(first_run, name, columns):
    assert set(columns.split()) <= set(table(first_run[0] / "results/demo", name))


def test_provenance_has_versions_settings_seeds_and_checksums(first_run):
    record = json.loads((first_run[0] / "results/demo/provenance.json").read_text())
    assert {"crlasso", "numba", "snakemake"} <= set(record["versions"])
    assert record["config"]["screen"] == 20
    assert record["seeds"]["replicates"] == {"first": 1, "last": 4}
    assert {len(file["sha256"]) for file in record["inputs"]} == {64}


def test_a_second_run_does_nothing(first_run):
    output = snakemake(first_run[0], config=config())
    assert "Nothing to be done" in output and "SYNTHETIC" in output


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"title": "Another"}, set()),
        ({"methods": ["lasso"]}, set()),
        (
            {"semisynthetic": {"replicates": 6}},
            {f"{key} on replicates 5 to 6" for key in ["rlars", *SMALL["methods"]]},
        ),
        (
            {"stability": {"share": 0.5}},
            {"splitting and screening for stability"}
            | {f"{key} for stability, part 1 of 1" for key in ["rlars", *SMALL["methods"]]},
        ),
        (
            {"methods": [*SMALL["methods"], "slts"]},
            {"slts on replicates 1 to 4", "slts on all rows"}
            | {
                f"slts for {name}, part 1 of 1" for name in ("nested", "screened_once", "stability")
            },
        ),
    ],
)
def test_a_change_redoes_only_what_it_touches(first_run, changes, expected):
    jobs = jobs_in(snakemake(first_run[0], "--dry-run", config=config(**changes)))
    cheap = ("rendering", "recording", "scoring", "comparing", "counting", "listing", "Finishing")
    assert "demo: rendering the index page" in jobs
    assert {
        job.removeprefix("demo: ") for job in jobs if not any(map(job.count, cheap))
    } == expected


def test_results_depend_on_neither_cores_nor_batches(first_run, tmp_path):
    changed = {**config(methods=["crlasso"], permutation={"methods": ["crlasso"]}), "batch_size": 3}
    names = ("semisynthetic", "stability")
    targets = [f"results/demo/tables/{name}.csv" for name in names]
    snakemake(tmp_path, "--cores", "5", *targets, config=changed)
    for name in names:
        expected = table(first_run[0] / "results/demo", name).query("method == 'crlasso'")
        assert table(tmp_path / "results/demo", name).equals(expected.reset_index(drop=True))


def test_the_permutation_test_is_a_target_of_its_own(folder):
    before = table_bytes(folder / "results/demo")
    snakemake(folder, "permutation", config=config())
    assert table(folder / "results/demo", "permutation_summary")["p_value"].item() == 0.05
    text = page_text(folder / "results/demo/reports/permutation.html")
    assert "predicted better than shuffled" in text and "Synthetic data." in text
    assert before.items() < table_bytes(folder / "results/demo").items()


def test_snakemakes_own_report_holds_the_pages(folder):
    snakemake(folder, "--report", "report.zip", config=config())
    names = [name.rpartition("/")[2] for name in zipfile.ZipFile(folder / "report.zip").namelist()]
    assert {"report.html", "index.html", "loocv_summary.csv"} <= set(names)
