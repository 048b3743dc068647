"""The paper's study on a synthetic archive of the real one's size, on two cores."""

import json
import re
import statistics
import tempfile
from collections import defaultdict
from pathlib import Path

from benchmarks.report import Table, figure
from benchmarks.runs import CORES, crlasso
from crlasso.estimators.warm_up import warm_up
from crlasso.studies import paper
from crlasso.studies.fits.methods import resolve_methods

STUDY = {
    "source": {"kind": "demo", "n_samples": paper.SAMPLES, "n_features": paper.PROBES},
    "response": "synthetic trait",
    "transform": "log",
    "methods": [key for key, method in resolve_methods(None).items() if not method.sees_all],
}
# Splitting and the fits to all rows import as they go, so all their time counts as overhead.
_DATA_STEP = re.compile(r"/(read|screen|signals|tables/.*)\.log$")


def run() -> Table:
    warm_up()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        config = {"study": "archive", "studies": {"archive": STUDY}}
        (folder / "config.json").write_text(json.dumps(config))
        command = ["run", "--configfile", "config.json"]
        crlasso(folder, *command, "--", "results/archive/work/downloads.json")
        done = crlasso(folder, *command)
        work = sum(map(_work_seconds, folder.glob("logs/**/*.log")))
    available = CORES * done.seconds - done.stolen_seconds
    rows = {
        "Wall time": f"{figure(done.seconds)} s",
        "Core time that the host withheld": f"{figure(done.stolen_seconds)} s",
        "Start-up, scheduling, rendering and idle cores": f"{1 - work / available:.1%}",
    }
    return Table(
        f"The whole study with the eight screened methods: synthetic, {paper.SAMPLES} × "
        f"{paper.PROBES:,}, {CORES} cores, warm cache",
        [{"Measure": what, "Measured": value} for what, value in rows.items()],
    )


def _work_seconds(log: Path) -> float:
    """A data step's time after its imports, or a job's fits. All other time is overhead."""
    text = log.read_text()
    if _DATA_STEP.search(log.as_posix()):
        return float(re.findall(r"Done in ([\d.]+) s", text)[0])
    by_method = defaultdict(list)
    for method, seconds in re.findall(r"(\w+), problem \d+: ([\d.]+) s", text):
        by_method[method].append(float(seconds))
    # Each worker's first fit also loads the kernels, so it counts as an average one.
    return sum(
        len(times) * statistics.mean(times[CORES:]) for times in by_method.values() if times[CORES:]
    )
