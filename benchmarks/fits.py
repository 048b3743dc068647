"""The paper's six methods, and DDC, against the R packages."""

from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks import problems
from benchmarks.cohort_data import load, shared_folder
from benchmarks.comparison import Comparison, compare, comparison_row
from benchmarks.problems import ESTIMATORS, Problem
from benchmarks.r_originals import r_notes
from benchmarks.report import Table, figure
from benchmarks.timing import METHOD, cpu_seconds
from crlasso import DDC, RobustScreener
from crlasso.estimators.warm_up import warm_up

SIMULATION_SIZES = ((200, 50), (200, 300))


def run() -> Table:
    warm_up()
    replicates = problems.replicates()
    fits = {method: [_compare_fit(method, data) for data in replicates] for method in ESTIMATORS}
    together = [comparison for comparisons in fits.values() for comparison in comparisons]
    larger = [_compare_fit("crlasso", problems.simulation(*size)) for size in SIMULATION_SIZES]
    ddc = compare("ddc", problems.screened_matrix(), _ddc_residuals)

    cr_lasso = ESTIMATORS["crlasso"][0]
    rows = [
        comparison_row("Six fits together", together),
        comparison_row(cr_lasso, fits.pop("crlasso")),
        *(comparison_row(cr_lasso, [one]) for one in larger),
        *(comparison_row(ESTIMATORS[method][0], fits[method]) for method in fits),
        comparison_row("DDC", [ddc]),
    ]
    notes = [
        f"{METHOD} Rows of {replicates[0].size} are means of {len(replicates)} replicates. "
        "The six fits share no work. The largest difference from R is over the coefficients, "
        "with the same seed on both sides, and for DDC over the standardized residuals.",
        *r_notes([comparison.r for comparison in (*together, *larger, ddc)]),
    ]
    if folder := shared_folder():
        notes.append(_mm_lasso_on_a_cohort(folder))
    return Table("Fits", rows, notes)


def _mm_lasso_on_a_cohort(folder: Path) -> str:
    cohort = load(folder / "blood_meth_age.npz")
    X, y = cohort.X[cohort.fold != 0], cohort.y[cohort.fold != 0]
    problem = Problem(RobustScreener().fit_transform(X, y), y)
    seconds = cpu_seconds(lambda: problems.fit("mmlasso", problem))[0]
    return f"MM-Lasso takes {figure(seconds)} s on {cohort.name}, screened to {problem.size}."


def _compare_fit(method: str, problem: Problem) -> Comparison:
    return compare(method, problem, partial(_coefficients, method))


def _coefficients(method: str, problem: Problem) -> NDArray[np.float64]:
    model = problems.fit(method, problem)
    return np.append(model.intercept_, model.coef_)


def _ddc_residuals(problem: Problem) -> NDArray[np.float64]:
    return np.ravel(DDC().fit(problem.X).residuals_, order="F")
