"""The paper's study on a synthetic archive of the real one's size, on two cores."""

import json
import re
import statistics
import tempfile
from collections import defaultdict
from functools import partial
from pathlib import Path

from benchmarks.report import Table, figure
from benchmarks.runs import CORES, crlasso
from benchmarks.timing import cpu_seconds
from crlasso.datasets.dataset import Dataset
from crlasso.estimators.warm_up import warm_up
from crlasso.pipeline.run_plan import RunPlan
from crlasso.studies import paper
from crlasso.studies.design.design import Design
from crlasso.studies.fits.methods import resolve_methods
from crlasso.studies.prepare.resampling import make_splits

STUDY = {
    "source": {"kind": "demo", "n_samples": paper.SAMPLES, "n_features": paper.PROBES},
    "response": "synthetic trait",
    "transform": "log",
    "methods": [key for key, method in resolve_methods(None).items() if not method.sees_all],
}
CONFIG = {"study": "archive", "studies": {"archive": STUDY}}
_DATA_STEP = re.compile(r"/(read|screen|signals|tables/.*)\.log$")


def run() -> Table:
    warm_up()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "config.json").write_text(json.dumps(CONFIG))
        command = ["run", "--configfile", "config.json"]
        crlasso(folder, *command, "--", "results/archive/work/downloads.json")
        done = crlasso(folder, *command)
        work = _work_seconds(folder)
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


def _work_seconds(folder: Path) -> float:
    """The data steps after their imports, and the fits. All other time is overhead."""
    logs = {log.as_posix(): log.read_text() for log in sorted(folder.glob("logs/**/*.log"))}
    steps = "".join(text for name, text in logs.items() if _DATA_STEP.search(name))
    by_method = defaultdict(list)
    for method, seconds in re.findall(r"(\w+), problem \d+: ([\d.]+) s", "".join(logs.values())):
        by_method[method].append(float(seconds))
    # The fit to all rows and each worker's first also load the kernels, and count as average ones.
    fits = sum(len(times) * statistics.mean(times[1 + CORES :]) for times in by_method.values())
    data = sum(map(float, re.findall(r"Done in ([\d.]+) s", steps)))
    return fits + data + _splitting_seconds(folder)


def _splitting_seconds(folder: Path) -> float:
    """The screening within the splits. Its jobs import as they go, so it is timed here."""
    plan = RunPlan(CONFIG, "").studies["archive"]
    work = folder / plan.path("work")
    data = Dataset.load(work / "dataset.npz"), Design.load(work / "design.json")
    return sum(
        cpu_seconds(partial(make_splits, *data, analysis, plan.splitting(stage)))[0]
        for stage, analysis in (("validation", "nested"), ("stability", "stability"))
    )
