"""The one rule by which both languages are timed."""

import time
from collections.abc import Callable
from typing import TypeVar

MAX_RUNS = 5
ENOUGH_SECONDS = 2.0
SEED = 1
METHOD = (
    f"Times are CPU seconds on one thread: the fastest of up to {MAX_RUNS} runs, which stop once "
    f"{ENOUGH_SECONDS:g} s are spent. Compiling and loading are left out."
)

Answer = TypeVar("Answer")


def cpu_seconds(work: Callable[[], Answer]) -> tuple[float, Answer]:
    """The CPU seconds of the fastest run of ``work``, and what it returns."""
    seconds: list[float] = []
    while len(seconds) < MAX_RUNS and sum(seconds) < ENOUGH_SECONDS:
        start = time.process_time()
        answer = work()
        seconds.append(time.process_time() - start)
    return min(seconds), answer
