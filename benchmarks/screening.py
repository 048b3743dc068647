"""Screening a whole microarray: once against R, and once for every leave-one-out fold."""

import numpy as np

from benchmarks.comparison import compare, comparison_row
from benchmarks.problems import N_KEPT, N_PROBES, N_SAMPLES, expression_matrix
from benchmarks.r_originals import r_notes
from benchmarks.report import Table, figure
from benchmarks.timing import METHOD, cpu_seconds
from crlasso.robust.ranking import screen, screen_subsets


def run() -> Table:
    data = expression_matrix(N_SAMPLES, N_PROBES)
    folds = [np.delete(np.arange(N_SAMPLES), left_out) for left_out in range(N_SAMPLES)]
    screen_subsets(data.X[:, :N_KEPT], data.y, folds, N_KEPT)  # loads the kernels

    nested, _ = cpu_seconds(lambda: screen_subsets(data.X, data.y, folds, N_KEPT))
    once = compare("screening", data, lambda problem: screen(problem.X, problem.y, N_KEPT)[1])
    cost = nested / once.seconds
    rows = [
        comparison_row("One screening", [once]),
        {
            "Work": f"{N_SAMPLES} leave-one-out screenings",
            "Data": f"{data.size}, {data.origin}",
            "crlasso (s)": figure(nested),
            "Speed": f"costs {figure(cost)} single ones",
        },
    ]
    note = f"{METHOD} R calls `corHuber` on each column. The difference is in the correlations."
    return Table("Screening", rows, [note, *r_notes([once.r])])
