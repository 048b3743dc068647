"""What the first run pays for compiling, and what each later process pays for loading."""

import os
import subprocess
import sys
import tempfile

from benchmarks.report import Table, figure

PROGRAM = """
import time
from crlasso.estimators.warm_up import warm_up
warm_up()
print(time.process_time())
"""


def run() -> Table:
    with tempfile.TemporaryDirectory() as cache:
        cold = _warm_up_in_new_process(cache)
        warm = _warm_up_in_new_process(cache)
    rows = [
        {
            "Work": "Compile every kernel, once",
            "Seconds": figure(cold),
        },
        {"Work": "Load every kernel from the cache", "Seconds": figure(warm)},
    ]
    note = (
        "CPU seconds of a new process that imports the package and calls `warm_up()`: first with "
        "an empty `NUMBA_CACHE_DIR`, then again with the same one."
    )
    return Table("Compiling", rows, [note])


def _warm_up_in_new_process(cache: str) -> float:
    env = os.environ | {"NUMBA_CACHE_DIR": cache}
    return float(subprocess.check_output([sys.executable, "-c", PROGRAM], env=env).split()[-1])
