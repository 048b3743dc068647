"""What a run tells the user when it ends."""

import json
from collections.abc import Iterable
from pathlib import Path

from crlasso.pipeline.joblog import FULL_DISK, failure_messages, is_disk_full, notices
from crlasso.studies.prepare.overview import Overview

UNEXPLAINED = "A job ended without saying why, as happens when the memory runs out."
GOES_ON = "Finished work is kept: the same command goes on from here."


def success_words(outputs: Iterable[str], started: float, notice: str = "") -> list[str]:
    """From the files that the run was asked for, directly or on the way."""
    paths = sorted(path for path in set(map(Path, outputs)) if path.exists())
    lines = [notice]
    lines += [Overview.load(p).agreement_with_paper() for p in paths if p.name == "overview.json"]
    lines += [line for path in paths if path.name == "verdict.json" for line in _verdict(path)]
    lines += notices("logs", started)
    pages = [path for path in paths if path.suffix == ".html"]
    first = [page for page in pages if page.stem in ("index", "permutation")]
    lines += [f"Open {page}" for page in first or pages]
    return list(dict.fromkeys(filter(None, lines)))


def _verdict(path: Path) -> list[str]:
    verdict = json.loads(path.read_bytes())
    model = path.with_name("models") / f"{verdict['method']}.json"
    return [
        verdict["headline"],
        *verdict["evidence"],
        *map(caution, verdict["cautions"]),
        f"The model to use is {model}" if model.exists() else "",
    ]


def caution(sentence: str) -> str:
    return f"Caution: {sentence}"


def failure_words(started: float) -> list[str]:
    if causes := failure_messages("logs", started):
        return causes
    return [FULL_DISK] if is_disk_full() else [UNEXPLAINED, GOES_ON]
