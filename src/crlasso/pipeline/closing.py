"""What a run tells the user when it ends."""

import json
from collections.abc import Iterable
from pathlib import Path

from crlasso.pipeline.joblog import failure_messages, notices
from crlasso.studies.prepare.overview import Overview


def banner(paragraphs: Iterable[str]) -> str:
    text = "\n".join(filter(None, paragraphs))
    return f"\n{'=' * 79}\n{text}\n{'=' * 79}\n" if text else ""


def success_words(outputs: Iterable[str], started: float, notice: str = "") -> list[str]:
    """From the files that the run was asked for, directly or on the way."""
    lines = [notice, *notices("logs", started)]
    paths = sorted(set(map(Path, outputs)))
    for path in paths:
        if path.name == "overview.json" and path.exists():
            lines.append(Overview.load(path).agreement_with_paper())
    for path in paths:
        if path.name == "verdict.json" and path.exists():
            verdict = json.loads(path.read_bytes())
            lines += [verdict["headline"], *(f"Caution: {text}" for text in verdict["cautions"])]
    pages = [path for path in paths if path.suffix == ".html"]
    first = [page for page in pages if page.stem in ("index", "permutation")]
    return [*lines, *(f"Open {page}" for page in first or pages)]


def failure_words(started: float) -> list[str]:
    causes = failure_messages("logs", started) or ["A job was stopped before it ended."]
    return [*causes, "", "Finished work is kept: the same command goes on from here."]
