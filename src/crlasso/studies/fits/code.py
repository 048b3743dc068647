"""Fingerprints of the code that computes a result, so that an upgrade or an edit outdates it."""

import hashlib
import sys
from collections.abc import Iterable
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[2]
# These change how results are shown or scheduled, and no number.
_NOT_COMPUTING = {"cli", "pipeline", "reporting", "_bundle"}


@cache
def computing_code() -> str:
    files = _PACKAGE.rglob("*.py")
    return _digest(f for f in files if f.relative_to(_PACKAGE).parts[0] not in _NOT_COMPUTING)


@cache
def reporting_code() -> str:
    files = (_PACKAGE / "reporting").rglob("*")
    return _digest(file for file in files if file.is_file() and file.suffix != ".pyc")


@cache
def code_of(estimator: str) -> str:
    """This package's fingerprint, and that of the estimator's own module, found but not run."""
    *modules, _ = estimator.split(".")
    places, files = [*sys.path, str(Path.cwd())], []
    for name in modules if modules[0] != "crlasso" else ():
        if found := PathFinder.find_spec(name, places):
            files += [Path(found.origin)] if found.origin and Path(found.origin).is_file() else []
            places = [str(Path(place, name)) for place in places]
    return computing_code() + (_digest(files) if files else "")


def _digest(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()[:16]
