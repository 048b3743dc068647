"""Reading a whole MAGE-TAB matrix, against pandas on the same numbers with nothing around them."""

import tempfile
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from benchmarks.problems import N_PROBES, N_SAMPLES, size_label
from benchmarks.report import Table, figure, verdict
from benchmarks.timing import METHOD, cpu_seconds
from crlasso.datasets import fetch_source, load_dataset
from crlasso.datasets.sources import demo
from crlasso.datasets.tables.reading import read_magetab

TARGET_TIMES_PANDAS = 2
HEADER_ROWS = 2


def run() -> Table:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source = write_archive(N_SAMPLES, N_PROBES, folder)
        bare = _write_bare_numbers(folder)
        pandas, expected = cpu_seconds(lambda: pd.read_csv(bare, sep="\t", header=None))
        ours, values = cpu_seconds(lambda: read_matrix(folder))
        whole, _ = cpu_seconds(
            lambda: load_dataset(source, folder, response=demo.RESPONSE, transform="log")
        )
    np.testing.assert_allclose(values, expected.to_numpy().T, rtol=1e-14)

    def row(work: str, seconds: float) -> dict[str, str]:
        return {"Work": work, "Seconds": figure(seconds), "Cost": f"{seconds / pandas:.2f} ×"}

    target = verdict(f"≤ {TARGET_TIMES_PANDAS} ×", ours <= TARGET_TIMES_PANDAS * pandas)
    rows = [
        row("`pandas.read_csv` on the bare numbers", pandas),
        row("The MAGE-TAB matrix, joined to its SDRF", ours) | target,
        row("`load_dataset`: the same, with the data rules and the log", whole),
    ]
    note = (
        f"A synthetic archive of {size_label(N_SAMPLES, N_PROBES)}. {METHOD} "
        "The two readers are checked to give the same numbers."
    )
    return Table("Reading", rows, [note])


def write_archive(n_samples: int, n_probes: int, folder: Path) -> dict[str, Any]:
    """Write a synthetic MAGE-TAB archive, and return the source that describes it."""
    source = {"kind": "demo", "n_samples": n_samples, "n_features": n_probes}
    fetch_source(source, folder)
    return source


def read_matrix(folder: Path) -> NDArray[np.float64]:
    """The archive's numbers, one row a sample."""
    matrix = read_magetab(folder / demo.MATRIX, folder / demo.SDRF, {}, [demo.RESPONSE]).predictors
    return matrix.numbers(np.arange(len(matrix.names))).values


def _write_bare_numbers(folder: Path) -> Path:
    bare = folder / "bare.tsv"
    with (folder / demo.MATRIX).open("rb") as matrix, bare.open("wb") as file:
        file.writelines(line.partition(b"\t")[2] for line in islice(matrix, HEADER_ROWS, None))
    return bare
