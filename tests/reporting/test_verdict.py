from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from crlasso.reporting.pages.verdict import verdict
from crlasso.reporting.results import StudyResults
from crlasso.studies.analyses.validation import summarize_residuals
from crlasso.studies.tables import write_table


def verdict_of(folder, shrink, miss=0, **settings):
    """The lead of a study in which the one method's errors are ``shrink`` times the mean's."""
    baseline, own = np.random.default_rng(0).normal(size=(2, 60))
    own *= shrink * np.linalg.norm(baseline) / np.linalg.norm(own)
    own[:3] += miss
    residuals = pd.DataFrame(
        {"sample": str(i), "fold": i + 1, "method": key, "residual": r, "error": "", "warnings": ""}
        for key, errors in {"lasso": own, "mean": baseline}.items()
        for i, r in enumerate(errors)
    ).assign(observed=np.tile(baseline, 2))
    write_table(folder / "tables/loocv.csv", residuals)
    summary = summarize_residuals(residuals, 1).assign(protocol="nested")
    write_table(folder / "tables/loocv_summary.csv", summary)
    study = StudyResults(folder, {"labels": {"lasso": "Lasso"}, "prescreened": False, **settings})
    study.overview = SimpleNamespace(
        samples=range(60), response="y", bmd_extract=False, is_bmd=False
    )
    return verdict(study).striptags()


@pytest.mark.parametrize(
    ("shrink", "lead", "size"),
    [
        (0.5, "Yes: Lasso predicts better than the mean.", "That is 50% lower"),
        (0.8, "Perhaps: Lasso does better than the mean, but narrowly.", "That is 20% lower"),
        (0.95, "No method predicts better than the mean", "That is 5% lower"),
        (1.2, "No method predicts better than the mean", "That is 20% higher"),
    ],
)
def test_the_words_follow_the_evidence(tmp_path, shrink, lead, size):
    text = verdict_of(tmp_path, shrink)
    assert text.startswith(lead) and size in text


def test_a_few_large_misses_do_not_hide_that_most_samples_are_predicted(tmp_path):
    text = verdict_of(tmp_path, 0.15, miss=3)
    assert text.startswith("Yes, for most samples: Lasso predicts better than the mean.")
    assert "closer than the median response for" in text


def test_prescreened_data_get_no_verdict_however_good(tmp_path):
    text = verdict_of(tmp_path, 0.1, prescreened=True, full_data="GEO <GSE1>")
    assert text.startswith("No honest estimate") and text.endswith("the full data: GEO <GSE1>")


def test_misses_that_outweigh_the_gain_are_no_win(tmp_path):
    assert verdict_of(tmp_path, 0.15, miss=30).startswith("No method predicts better")
