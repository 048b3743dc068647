"""One measurement of `growth`, in a process of its own so that its peak memory is its own.

python -m benchmarks.growth_job WORK SAMPLES COLUMNS FOLDER
"""

import json
import resource
import sys
from collections.abc import Callable
from pathlib import Path

import crlasso
from benchmarks import problems
from benchmarks.timing import cpu_seconds

SMALL = (40, 20)


def prepare(work: str, n_samples: int, n_columns: int, folder: Path) -> Callable[[], object]:
    """Make the input, and return the work to be done on it."""
    # Each work imports only what it needs, as libraries count towards the peak.
    if work == "reading":
        from benchmarks.reading import read_matrix

        return lambda: read_matrix(folder)
    if work == "screening":
        from crlasso.robust.ranking import screen

        probes = problems.expression_matrix(n_samples, n_columns)
        return lambda: screen(probes.X, probes.y, problems.N_KEPT)
    kept = problems.like_case_study(n_samples, n_columns)
    if work == "ddc":
        return lambda: crlasso.DDC().fit(kept.X)
    return lambda: problems.fit(work, kept)


def peak_megabytes() -> float:
    # On Linux, getrusage would count the peak of the process that started this one.
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main(work: str, n_samples: str, n_columns: str, folder: str) -> None:
    if work != "reading":
        prepare(work, *SMALL, Path(folder))()  # loads the kernels
    job = prepare(work, int(n_samples), int(n_columns), Path(folder))
    before = peak_megabytes()
    # The answer is dropped, or it would still be held during the next run.
    seconds, _ = cpu_seconds(lambda: job() is None)
    print(json.dumps({"seconds": seconds, "before_mb": before, "peak_mb": peak_megabytes()}))


if __name__ == "__main__":
    main(*sys.argv[1:])
