"""Time and peak memory at ten times the usual size, in each direction."""

import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import reading
from benchmarks.problems import ESTIMATORS, N_KEPT, N_PROBES, N_SAMPLES, size_label
from benchmarks.report import Table, figure
from benchmarks.timing import METHOD
from crlasso.estimators.warm_up import warm_up

FACTOR = 10
LIMIT_SECONDS = 120

# Terms of an operation count. RLars fits up to m = min(n/2, p) nested regressions.
TERMS: dict[str, Callable[[int, int], int]] = {
    "n·p": lambda n, p: n * p,
    "n·p²": lambda n, p: n * p * p,
    "n·p·min(n, p)": lambda n, p: n * p * min(n, p),
    "n·p·m": lambda n, p: n * p * min(n // 2, p),
    "n·m³": lambda n, p: n * min(n // 2, p) ** 3,
}
# Work: its usual number of columns, and the leading terms of the method's operation count.
WORKS = {
    "reading": (N_PROBES, ["n·p"]),
    "screening": (N_PROBES, ["n·p"]),
    "ddc": (N_KEPT, ["n·p²"]),
    "crlasso": (N_KEPT, ["n·p·min(n, p)", "n·m³"]),
    "sss": (N_KEPT, ["n·p²"]),
    "rlars": (N_KEPT, ["n·p·m", "n·m³"]),
    "mmlasso": (N_KEPT, ["n·p·min(n, p)"]),
    "slts": (N_KEPT, ["n·p·min(n, p)"]),
    "lasso": (N_KEPT, ["n·p·min(n, p)"]),
}
LABELS = {"reading": "Reading", "screening": "Screening", "ddc": "DDC"} | {
    method: label for method, (label, _) in ESTIMATORS.items()
}


def run() -> Table:
    warm_up()
    rows = [row for work in WORKS for row in _rows(work)]
    notes = [
        f"All data is synthetic, n samples × p columns. {METHOD} Each row is a new process. Peak "
        "memory is that whole process's, and *added* is the part on top of libraries and input.",
        "Operations grow as the fastest-growing term in the method's "
        "operation count, in which m = min(n/2, p). The count leaves out logarithms and the "
        "number of iterations, which depends on the data.",
    ]
    return Table("Growth", rows, notes)


def _rows(work: str) -> Iterator[dict[str, str]]:
    n_columns, terms = WORKS[work]
    usual_size = (N_SAMPLES, n_columns)
    usual = _measure(work, *usual_size)
    yield {**_cells(work, usual_size, usual), "Operations": " + ".join(terms)}
    for size in ((FACTOR * N_SAMPLES, n_columns), (N_SAMPLES, FACTOR * n_columns)):
        larger = _measure(work, *size)
        growth = larger["seconds"] / usual["seconds"] if larger and usual else math.inf
        expected = max(TERMS[term](*size) / TERMS[term](*usual_size) for term in terms)
        yield {
            **_cells(work, size, larger),
            "Time grew": f"{figure(growth)} ×" if math.isfinite(growth) else "",
            "Operations grew": f"{figure(expected)} ×",
        }


def _cells(work: str, size: tuple[int, int], result: dict[str, float] | None) -> dict[str, str]:
    cells = {"Work": LABELS[work], "Size": size_label(*size)}
    if result is None:
        return {**cells, "Seconds": f"stopped at {LIMIT_SECONDS}"}
    return {
        **cells,
        "Seconds": figure(result["seconds"]),
        "Peak (MB)": f"{result['peak_mb']:,.0f}",
        "Added (MB)": f"{result['peak_mb'] - result['before_mb']:,.0f}",
    }


def _measure(work: str, n_samples: int, n_columns: int) -> dict[str, float] | None:
    """What ``growth_job`` prints, or None if it runs out of time."""
    with tempfile.TemporaryDirectory() as folder:
        if work == "reading":
            reading.write_archive(n_samples, n_columns, Path(folder))
        job = ["-m", "benchmarks.growth_job", work, str(n_samples), str(n_columns), folder]
        try:
            return json.loads(
                subprocess.check_output([sys.executable, *job], timeout=LIMIT_SECONDS)
            )
        except subprocess.TimeoutExpired:
            return None
