"""The list of a study's downloaded files, which stands for them in the workflow.

The files are nobody's output, so the workflow never deletes them, and their names are not known
until the sample sheet has been read.
"""

import json
from collections.abc import Iterable
from pathlib import Path

from crlasso.atomic import StrPath, write_json


def write_manifest(path: StrPath, files: Iterable[Path]) -> None:
    write_json(path, {str(file): file.stat().st_mtime_ns for file in files})


def read_manifest(path: StrPath) -> dict[Path, int]:
    """Each file, and when it was last changed."""
    return {Path(file): time for file, time in json.loads(Path(path).read_bytes()).items()}


def discard_if_stale(path: Path) -> None:
    """Remove the list if one of its files was replaced or removed, so that they are read again."""
    if path.exists() and any(
        not file.exists() or file.stat().st_mtime > path.stat().st_mtime
        for file in read_manifest(path)
    ):
        path.unlink()
