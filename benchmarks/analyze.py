"""``crlasso analyze`` from the file to the report, on two cores."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.report import Table, figure
from benchmarks.runs import CORES, crlasso
from crlasso.datasets import fetch_source
from crlasso.estimators.warm_up import warm_up
from crlasso.studies import paper


def run() -> Table:
    warm_up()
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cases = list(_cases(folder))
        first_label, first_arguments = cases[0]
        cold = (f"{first_label}, with no kernel compiled yet", first_arguments)
        for number, case in enumerate([cases[0], cold, *cases[1:]]):
            cache = {"NUMBA_CACHE_DIR": str(folder / "cache")} if case is cold else {}
            done = crlasso(folder, "analyze", *case[1], "--study", f"study{number}", **cache)
            lines = len(done.output.splitlines())
            rows.append({"Data": case[0], "Seconds": figure(done.seconds), "Lines": str(lines)})
    return Table(f"crlasso analyze on {CORES} cores", rows)


def _cases(folder: Path) -> Iterator[tuple[str, list[str]]]:
    source = {"kind": "demo", "n_samples": paper.SAMPLES, "n_features": paper.PROBES}
    matrix, sheet, _ = map(str, fetch_source(source, folder / "synthetic"))
    yield (
        f"Synthetic, {paper.SAMPLES} × {paper.PROBES:,}",
        [matrix, "--samples", sheet, "--response", "synthetic trait", "--transform", "log"],
    )
    if not (shared := os.environ.get("CRLASSO_SHARED")):
        return
    cohorts = Path(shared).resolve() / "cohorts"
    counts, sheet = (
        str(cohorts / "counts/islet_hba1c" / f) for f in ("counts.tsv.gz", "samples.csv")
    )
    yield (
        "islet_hba1c, raw counts, 77 × 32,581",
        [counts, "--samples", sheet, "--response", "hba1c", "--transform", "logcpm"],
    )
    with np.load(cohorts / "blood_meth_age.npz") as cohort:
        table = pd.DataFrame(cohort["X"], columns=cohort["features"]).assign(age=cohort["y"])
    table.to_csv(folder / "blood.csv", index=False)
    yield "blood_meth_age, 658 × 500", ["blood.csv", "--response", "age"]
