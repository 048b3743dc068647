"""Many fits: stored, shared out, and the same however that is done."""

import logging
from dataclasses import replace

import pytest

from crlasso.studies.fits.methods import resolve_methods
from crlasso.studies.fits.running import fit_analyses
from crlasso.studies.fits.store import FitStore
from tests.studies.support import split, synthetic

RIDGE = {"estimator": "sklearn.linear_model.Ridge", "sees_all": True}


@pytest.fixture
def run(tmp_path, caplog):
    """The records, and the methods of the fits that were really made."""

    def fit(methods, dataset=None, analyses=("nested",), **options):
        dataset = dataset or synthetic(p=20)
        problems = {name: split(dataset, name, max_leave_one_out=0)[1] for name in analyses}
        caplog.clear()
        with caplog.at_level(logging.INFO):
            records = fit_analyses(
                problems, resolve_methods(methods), FitStore(tmp_path), **options
            )
        return records, [line.partition(",")[0] for line in caplog.messages if "problem" in line]

    return fit


def test_an_added_method_fits_nothing_else_and_uses_the_stored_start(run):
    first, made = run(["rlars", "lasso"])
    assert sorted(made) == ["lasso"] * 5 + ["rlars"] * 5
    second, made = run(["rlars", "lasso", "crlasso"])
    assert made == ["crlasso"] * 5
    assert [record for record in second if record.method != "crlasso"] == first


def test_other_data_or_parameters_are_fitted_anew(run):
    dataset = synthetic(p=20)
    run([RIDGE], dataset)
    assert run([RIDGE], dataset)[1] == []
    assert len(run([{**RIDGE, "params": {"alpha": 2}}], dataset)[1]) == 5
    assert len(run([RIDGE], replace(dataset, y=dataset.y + 1))[1]) == 5
    assert len(run([RIDGE], replace(dataset, X=dataset.X * 2))[1]) == 5


def test_a_method_that_sees_all_predictors_is_fitted_once_for_both_protocols(run):
    records, made = run([RIDGE], analyses=("screened_once", "nested"))
    assert (len(records), len(made)) == (10, 5)
    assert {record.size for record in records} == {20}


def test_a_store_that_was_cut_off_loses_only_its_last_fit(run, tmp_path):
    whole = run(["lasso"])[0]
    [file] = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:-20])
    assert run(["lasso"]) == (whole, ["lasso"])


def test_results_depend_on_neither_workers_nor_parts():
    problems = {"nested": split(synthetic(p=20), max_leave_one_out=0)[1]}
    methods = resolve_methods(["lasso", RIDGE])
    parts = [fit_analyses(problems, methods, workers=k, part=(k, 2)) for k in (1, 2)]
    together = sorted(parts[0] + parts[1], key=lambda record: record.number)
    assert together == fit_analyses(problems, methods)
