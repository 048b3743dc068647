"""A methylation study of ordinary size, from the file to the report, on two cores."""

import os
import tempfile
from pathlib import Path

from benchmarks.reading import write_methylation
from benchmarks.report import Table, figure
from benchmarks.runs import CORES, crlasso
from crlasso.estimators.warm_up import warm_up

SAMPLES, PROBES = 700, int(os.environ.get("CRLASSO_BENCH_PROBES", 485_000))


def run() -> Table:
    warm_up()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        matrix, sheet = map(str, write_methylation(SAMPLES, PROBES, folder))
        options = ["--samples", sheet, "--response", "age", "--study", "large"]
        done = crlasso(folder, "analyze", matrix, *options, watch_memory=True)
        steps = {
            log.relative_to(folder / "logs/large").with_suffix("").as_posix(): float(last[-2])
            for log in sorted(folder.glob("logs/large/**/*.log"))
            if (last := log.read_text().split()[-4:])[:2] == ["Done", "in"]
        }
        model = (folder / "results/large/models/ensemble.json").stat().st_size
    row = {
        "Minutes": figure(done.seconds / 60),
        "Peak memory, GB": figure(done.peak_bytes / 1e9),
        "The ensemble's file, MB": figure(model / 1e6),
    }
    longest = ", ".join(f"{step} {figure(time)}" for step, time in steps.items() if time > 5)
    return Table(
        f"crlasso analyze on synthetic {SAMPLES} × {PROBES:,}, {CORES} cores",
        [row],
        [f"Seconds in the longer jobs: {longest}.", f"```\n{done.output}```"],
    )
