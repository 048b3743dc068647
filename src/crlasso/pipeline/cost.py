"""Roughly how long a job takes, for the progress bar and the warning of a long run."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from crlasso._files.atomic import StrPath, write_json
from crlasso.pipeline.audience import Job
from crlasso.pipeline.plan import StudyPlan
from crlasso.studies.analyses.scenarios import Scenario
from crlasso.studies.fits.methods import METHODS, Method

# Seconds for 84 × 100 cells, and the powers by which they grow with the rows and with the columns.
_SCREENED_FITS = {
    "crlasso.CRLasso": (0.035, 1.0, 0.7),
    "crlasso.SparseShootingS": (0.1, 0.9, 1.0),
    "crlasso.RobustLars": (0.08, 1.7, 0.3),
    "crlasso.MMLasso": (0.25, 1.4, 0.4),
    "crlasso.SparseLTS": (0.06, 0.6, 0.6),
    "crlasso.CrossValidatedLasso": (0.015, 0.75, 0.6),
    "crlasso.CRLassoPlus": (0.06, 0.9, 1.2),
}
_OTHER_FIT = (0.05, 1.0, 1.0)
# For the methods that see every predictor: seconds for a million cells, and for each row.
_WIDE_FIT, _SIGNALS = (0.2, 0.0008), (0.4, 0.001)
_JOB_SECONDS, _READING_SECONDS = 1.2, 0.4


@dataclass(frozen=True)
class Size:
    samples: int = 84
    predictors: int = 1000
    groups: int = 84

    def save(self, path: StrPath) -> None:
        write_json(path, asdict(self))

    @classmethod
    def load(cls, path: StrPath) -> Self:
        return cls(**json.loads(Path(path).read_bytes()))


def job_seconds(job: Job, size: Size, cores: int) -> float:
    """A job's share of the run's wall time, if none of its fits is stored."""
    return (_JOB_SECONDS + _work_seconds(job, size)) / cores + _JOB_SECONDS * job.rule.startswith(
        ("fit", "read")
    )


def _work_seconds(job: Job, size: Size) -> float:
    if job.rule == "simulate" and job.log:
        first, last = map(int, job.log.stem.split("-"))
        return (last - first + 1) * Scenario.from_name(job.log.parent.name).seconds
    if job.study is None:
        return 0.0
    if job.rule == "read":
        return _READING_SECONDS * size.samples * size.predictors / 1e6
    if job.rule == "find_signals":
        return _wide_seconds(_SIGNALS, size.samples, size.predictors)
    stages = ["all_rows"] if job.rule == "fit_all_rows" else job.stages
    return sum(stage_seconds(job.study, stage, size) for stage in stages) / job.parts


def stage_seconds(study: StudyPlan, stage: str, size: Size) -> float:
    """The processor time of all its fits."""
    screened = min(size.predictors, study.settings["screen"])
    seen = screened if stage == "semisynthetic" else size.predictors
    methods = study.methods_of(stage)
    methods |= {m.start: METHODS[m.start] for m in methods.values() if m.start}
    a_problem = sum(_fit_seconds(m, size.samples, screened, seen) for m in methods.values())
    return a_problem * _problems(study, stage, size)


def _problems(study: StudyPlan, stage: str, size: Size) -> int:
    if stage != "validation":
        return 1 if stage == "all_rows" else study.most_problems(stage)
    settings = study.settings["validation"]
    leaves_one_out = size.samples <= settings["max_leave_one_out"]
    folds = size.groups if leaves_one_out else min(size.groups, settings["folds"])
    return int(folds * len(settings["protocols"]))


def _fit_seconds(method: Method, samples: int, screened: int, seen: int) -> float:
    if method.sees_all:
        return _wide_seconds(_WIDE_FIT, samples, seen)
    seconds, by_rows, by_columns = _SCREENED_FITS.get(method.estimator, _OTHER_FIT)
    return float(seconds * (samples / 84) ** by_rows * (screened / 100) ** by_columns)


def _wide_seconds(rates: tuple[float, float], samples: int, predictors: int) -> float:
    return samples * (rates[0] * predictors / 1e6 + rates[1])
