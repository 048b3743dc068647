"""Whom the workflow talks to: Snakemake's terminal, or the ``crlasso`` command's display."""

import sys
from collections.abc import Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn, Self

from crlasso.pipeline.plan import StudyPlan


@dataclass(frozen=True)
class Job:
    rule: str
    message: str
    log: Path | None
    study: StudyPlan | None
    stages: Sequence[str] = ()
    """Those that it has fits to make for."""
    parts: int = 1

    @classmethod
    def of(cls, job: Any, studies: dict[str, StudyPlan]) -> Self:
        """From one of Snakemake's."""
        wildcards = dict(job.wildcards.items())
        study = studies.get(wildcards.get("study", ""))
        return cls(
            job.rule.name,
            (job.message or job.rule.name).partition(": ")[2],
            Path(str(job.log[0])) if job.log else None,
            study,
            study.stages_to_fit(wildcards["stages"]) if study and "stages" in wildcards else (),
            int(wildcards.get("parts", 1)),
        )


class Audience:
    """Amid Snakemake's own output, what the user must read stands between two rules."""

    def study_chosen(self, study: StudyPlan, notice: str) -> None:
        self._announce([notice])

    def refuse(self, message: str) -> NoReturn:
        sys.exit(f"\n{message}\n")

    def run_begins(self, jobs: Sequence[Job]) -> None:
        pass

    def run_ends(self, lines: Sequence[str]) -> None:
        self._announce(lines)

    def _announce(self, lines: Iterable[str]) -> None:
        if text := "\n".join(filter(None, lines)):
            print(f"\n{'=' * 79}\n{text}\n{'=' * 79}\n", file=sys.stderr, flush=True)


AUDIENCE: ContextVar[Audience] = ContextVar("audience")


def audience() -> Audience:
    return AUDIENCE.get(Audience())
