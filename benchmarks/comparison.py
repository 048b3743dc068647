"""One piece of work done in both languages, as a row of a table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from benchmarks.problems import Problem
from benchmarks.r_originals import RRun, run_in_r
from benchmarks.report import figure
from benchmarks.timing import cpu_seconds


@dataclass(frozen=True)
class Comparison:
    """Our time and R's on one problem. The answers' distance is unknown if R did not run."""

    problem: Problem
    seconds: float
    r: RRun
    difference: float | None


def compare(
    work: str, problem: Problem, solve: Callable[[Problem], NDArray[np.float64]]
) -> Comparison:
    """Time ``solve`` and R's ``work``, which must give the same numbers in the same order."""
    seconds, answer = cpu_seconds(lambda: solve(problem))
    r = run_in_r(work, problem)
    difference = None if r.answer is None else float(np.abs(answer - r.answer).max())
    return Comparison(problem, seconds, r, difference)


def comparison_row(label: str, parts: Sequence[Comparison]) -> dict[str, str]:
    """Add up the works on each problem, and average over the problems."""
    n_problems = len({id(part.problem) for part in parts})
    ours = sum(part.seconds for part in parts) / n_problems
    theirs = sum(part.r.seconds for part in parts) / n_problems
    differences = [part.difference for part in parts if part.difference is not None]
    stated = any(part.r.stated for part in parts)
    return {
        "Work": label,
        "Data": f"{parts[0].problem.size}, {parts[0].problem.origin}",
        "crlasso (s)": figure(ours),
        "R (s)": figure(theirs) + (" *stated*" if stated else ""),
        "Largest difference": "" if stated else f"{np.max(differences):.0e}",
        "Speed": f"{figure(theirs / ours)} × R",
    }
