"""The paper's study: from an archive on loopback, and against the authors' own results."""

import json

import numpy as np
import pandas as pd
import pytest

from crlasso.studies import paper
from crlasso.studies.prepare.overview import Overview
from tests.datasets.support import MATRIX_NAME, Archive, serve, write_bmd_archive
from tests.workflow.support import (
    all_pages,
    environment,
    jobs_in,
    one_study,
    snakemake,
    table,
)

SCREENING = "results/bmd/tables/screening.csv"


def from_server(server, **settings):
    table = {"source": {"url": f"{server.url}/datascreen.rda"}}
    return {
        "studies": {"bmd": {"source": {"base_url": server.url}, **settings}, "bmd_screened": table}
    }


def test_the_archive_is_fetched_once_and_any_difference_from_the_paper_is_reported(tmp_path):
    write_bmd_archive(tmp_path / "archive")
    quick = {
        "methods": ["lasso"],
        "semisynthetic": {"replicates": 0},
        "stability": {"subsamples": 0},
        "validation": {"protocols": ["screened_once"]},
    }
    with serve() as server:
        server.add_study(tmp_path / "archive")
        config = from_server(server, **quick)
        output = snakemake(tmp_path, config=config, env=environment(online=True))
    pages = all_pages(tmp_path / "results/bmd")
    assert set(pages) == {"index", "data", "loocv"}
    for text in (output, pages["index"], pages["data"]):
        assert "DIFFER from the paper's. probes: 200 (paper: 54675)" in text
    assert "was not assessed" in pages["index"]
    assert not (tmp_path / "results/demo").exists()

    assert "Nothing to be done" in snakemake(tmp_path, config=config)
    write_bmd_archive(tmp_path / "data/raw/E-MEXP-1618", seed=1)
    jobs = jobs_in(snakemake(tmp_path, "--dry-run", config=config))
    assert "bmd: fetching the data" in jobs


def test_a_server_in_trouble_means_the_demo_unless_the_study_is_named(tmp_path):
    with serve() as server:
        server.faults["/biostudies/files/E-MEXP-1618/E-MEXP-1618.sdrf.txt"] = [404] * 9
        output = snakemake(tmp_path, "-n", config=from_server(server), env=environment(online=True))
    assert "demo: fetching the data" in jobs_in(output)

    output = snakemake(tmp_path, config={"study": "bmd"}, succeeds=False)
    assert "data/raw/E-MEXP-1618" in output and MATRIX_NAME in output
    assert "Traceback" not in output
    assert not (tmp_path / "results/demo").exists()


def test_the_real_values_in_the_archives_layout_screen_to_the_papers_probes(shared, tmp_path):
    top = pd.read_csv(shared / "data/bmd/top200.csv").set_index("patient")
    y = top.pop("hip_t_score").to_numpy()
    content = Archive(list(top.index), list(top), np.exp(top.to_numpy()), y)
    write_bmd_archive(tmp_path / "data/raw/E-MEXP-1618", content=content)
    snakemake(tmp_path, SCREENING)
    expected = pd.read_csv(shared / "reference/bmd/probes.csv")
    screening, cells = (table(tmp_path / "results/bmd", name) for name in ("screening", "cells"))
    assert list(screening["feature"]) == list(expected["probe"])
    np.testing.assert_allclose(screening["correlation"], expected["correlation"], atol=1e-12)
    assert len(cells) == 303


def test_the_authors_own_table_is_a_second_road(shared, tmp_path):
    with serve() as server:
        server.files["/datascreen.rda"] = (shared / "data/bmd/datascreen.rda").read_bytes()
        config = {"studies": {"bmd_screened": {"source": {"url": f"{server.url}/datascreen.rda"}}}}
        target = "results/bmd_screened/tables/cells.csv"
        snakemake(tmp_path, target, config=config, env=environment(online=True))
    overview = Overview.load(tmp_path / "results/bmd_screened/work/overview.json")
    assert overview.agreement_with_paper().startswith("The data agree with the paper's")


@pytest.fixture(scope="module")
def short_run(shared, tmp_path_factory):
    """Six methods on five replicates; three on all 84 folds, which is what takes the time."""
    folder = tmp_path_factory.mktemp("bmd")
    settings = {
        "source": {"kind": "table", "path": str(shared / "data/bmd/top200.csv"), "id": "patient"},
        "response": "hip_t_score",
        "semisynthetic": {"replicates": 5},
        "stability": {"subsamples": 0},
        "validation": {"protocols": ["screened_once"]},
    }
    six = one_study(**settings, methods=list(paper.METHODS))
    snakemake(folder, "results/mine/tables/semisynthetic.csv", config=six)
    replicates = table(folder / "results/mine", "semisynthetic")
    snakemake(folder, config=one_study(**settings, methods=["crlasso", "rlars", "lasso"]))
    return folder / "results/mine", replicates


def test_the_replicates_are_the_authors(shared, short_run):
    published = pd.read_csv(shared / "reference/bmd/published_replicates.csv")
    both = short_run[1].merge(published, on=["replicate", "method"], suffixes=("", "_published"))
    assert len(both) == 30
    for score in ("rmspe", "mape", "tp", "tn"):
        np.testing.assert_allclose(both[score], both[f"{score}_published"], atol=1e-3)


def test_the_leave_one_out_residuals_are_the_authors(shared, short_run):
    published = pd.read_csv(shared / "reference/bmd/published_loocv.csv", dtype={"patient": str})
    both = table(short_run[0], "loocv").merge(
        published, left_on=["sample", "method"], right_on=["patient", "method"]
    )
    assert len(both) == 3 * 84
    np.testing.assert_allclose(both["residual_x"], both["residual_y"], atol=1e-3)
    summary = table(short_run[0], "loocv_summary").set_index("method")["rmspe"]
    assert list(summary[["crlasso", "rlars", "lasso"]]) == pytest.approx(
        [1.23, 1.48, 0.96], abs=0.005
    )


def test_the_models_have_the_papers_sizes(short_run):
    models = {key: short_run[0] / f"models/{key}.json" for key in ("crlasso", "rlars", "lasso")}
    assert [len(json.loads(path.read_text())["features"]) for path in models.values()] == [
        25,
        20,
        27,
    ]


def test_the_reports_set_the_paper_beside_us_and_admit_the_prescreening(short_run):
    pages = all_pages(short_run[0])
    assert "flags 303 of the 8,400 cells (3.61%)" in pages["data"]
    assert (
        "236831_at (9.52% of its cells), and the sample with the most is 20 (22%)" in pages["data"]
    )
    assert "The data agree with the paper's" in pages["index"]
    assert "No honest estimate" in pages["index"] and "run --study bmd" in pages["index"]
    assert all("Paper's RMSPE" in pages[name] for name in ("index", "loocv"))
    assert all("paper: 1.43" in pages[name] for name in ("index", "semisynthetic"))
