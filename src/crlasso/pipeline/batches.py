"""Cutting the simulations' numbered replicates into jobs."""

import math
import re
from pathlib import Path


def batch_size(seconds_a_fit: float, job_seconds: float) -> int:
    """Enough fits to dwarf a job's start-up, and few enough to keep many cores busy."""
    return max(1, round(job_seconds / seconds_a_fit))


def finished_ranges(folder: Path) -> list[range]:
    """The ranges of the batch files, named ``<first>-<last>.jsonl``, in a folder."""
    matches = (re.fullmatch(r"(\d+)-(\d+)\.jsonl", file.name) for file in folder.glob("*.jsonl"))
    return [range(int(match[1]), int(match[2]) + 1) for match in matches if match]


def plan_ranges(count: int, size: int, finished: list[range]) -> list[range]:
    """Ranges that cover 1 to ``count``, using the finished ones, so that no fit is made twice.

    The last may run past ``count``. Planning again when some or all of the plan has finished
    gives the same plan, so that a second run, or a cluster node, sees the same jobs.
    """
    plan: list[range] = []
    first = 1
    while first <= count:
        usable = [done for done in finished if done and done.start == first]
        if usable:
            plan.append(max(usable, key=len))
        else:
            later = [done.start for done in finished if done.start > first]
            gap = min([count + 1, *later]) - first
            plan.append(range(first, first + math.ceil(gap / math.ceil(gap / size))))
        first = plan[-1].stop
    return plan
