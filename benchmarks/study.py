"""The whole default study on a synthetic archive of the real one's size, on two cores."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import psutil

from benchmarks.report import Table, figure, verdict
from crlasso.estimators.warm_up import warm_up
from crlasso.pipeline import resources
from crlasso.studies import paper

CORES = 2
STUDY = {
    "source": {"kind": "demo", "n_samples": paper.SAMPLES, "n_features": paper.PROBES},
    "response": "synthetic trait",
    "transform": "log",
}
_DATA_STEP = re.compile(r"/(read|screen|split/.*|tables/.*)\.log$")


def run() -> Table:
    warm_up()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        config = {"study": "archive", "studies": {"archive": STUDY}}
        (folder / "config.json").write_text(json.dumps(config))
        _snakemake(folder, "results/archive/work/downloads.json")
        seconds, peaks = _snakemake(folder)
        work = sum(map(_work_seconds, folder.glob("logs/**/*.log")))
    overhead = 1 - work / (CORES * seconds)
    largest = max(peaks, key=peaks.__getitem__)
    rows = [
        ("Wall time", f"{figure(seconds / 60)} min", "≤ 10 min", seconds <= 600),
        (
            f"Largest job ({largest})",
            f"{peaks[largest]:,.0f} MB",
            "≤ 1,000 MB",
            peaks[largest] <= 1000,
        ),
        (
            "Start-up, scheduling, rendering and idle cores",
            f"{overhead:.1%}",
            "< 15%",
            overhead < 0.15,
        ),
    ]
    by_rule = ", ".join(f"{rule} {peak:,.0f}" for rule, peak in sorted(peaks.items()))
    return Table(
        f"The whole study: synthetic, {paper.SAMPLES} × {paper.PROBES:,}, {CORES} "
        "cores, warm cache",
        [{"Measure": what, "Measured": value, **verdict(*target)} for what, value, *target in rows],
        [f"Peak memory of each script, in MB: {by_rule}."],
    )


def _snakemake(folder: Path, *targets: str) -> tuple[float, dict[str, float]]:
    """The wall time of a run, and each script's peak memory in MB, its children's included."""
    options = [
        "--configfile",
        "config.json",
        "--snakefile",
        resources.SNAKEFILE,
        "--cores",
        str(CORES),
    ]
    peaks: dict[str, float] = defaultdict(float)
    began = time.perf_counter()
    with (folder / "output.txt").open("w") as output:
        process = psutil.Popen(
            [sys.executable, "-m", "snakemake", *options, *targets],
            cwd=folder,
            env=os.environ | {"CRLASSO_OFFLINE": "1"},
            stdout=output,
            stderr=subprocess.STDOUT,
        )
        while process.poll() is None:
            _sample_memory(process, peaks)
            time.sleep(0.2)
    if process.returncode:
        raise RuntimeError((folder / "output.txt").read_text()[-3000:])
    return time.perf_counter() - began, peaks


def _sample_memory(snakemake: psutil.Process, peaks: dict[str, float]) -> None:
    try:
        for job in snakemake.children(recursive=True):
            if script := re.search(r"\.(\w+)\.py$", " ".join(job.cmdline())):
                used = sum(map(_peak_bytes, [job, *job.children(recursive=True)])) / 1e6
                peaks[script[1]] = max(peaks[script[1]], used)
    except (psutil.Error, OSError):
        pass  # a process ended while it was being looked at


def _peak_bytes(process: psutil.Process) -> int:
    """Linux keeps the peak, so none is missed between two looks."""
    status = Path(f"/proc/{process.pid}/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return 1024 * int(peak[1]) if peak else process.memory_info().rss


def _work_seconds(log: Path) -> float:
    """A data step's time after its imports, or a batch's fits. All other time is overhead."""
    text = log.read_text()
    if _DATA_STEP.search(log.as_posix()):
        return float(re.findall(r"Done in ([\d.]+) s", text)[0])
    # The first fit also loads the kernels, so it counts as an average one.
    later = [float(seconds) for seconds in re.findall(r"problem \d+: ([\d.]+) s", text)[1:]]
    return sum(later) * (1 + 1 / len(later)) if later else 0.0
