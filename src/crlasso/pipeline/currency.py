"""Which results on disk are current, and setting the others aside.

Every file in a study's folder agrees with its ``provenance.json``. Before that is rewritten, the
files that depend on anything that changes in it move to ``earlier/<date>/``.
"""

import shutil
import time
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path
from typing import Any

from crlasso.reporting.contents import PAGES

Record = Mapping[str, Any]

READING_KEYS = (
    "response",
    "transform",
    "keep",
    "exclude",
    "adjust",
    "group",
    "response_transform",
    "annotation",
)
RECORDS = ("provenance.json", "config.json")
# These come before the provenance, and are simply made again.
_READ_FIRST = (
    "work/dataset.npz",
    *(f"work/{name}.json" for name in ("downloads", "checksums", "design", "size")),
)
_ALL_RESULTS = ("verdict.json", "tables/*", "models/*", "reports/*", "work/*")


def pick(settings: Record, *keys: str) -> dict[str, Any]:
    return {key: settings[key] for key in keys if key in settings}


def outdated(folder: Path, recorded: Record | None, wanted: Record) -> list[Path]:
    """The files and folders made under the recorded provenance that the wanted one would change."""
    if recorded is None or "code" not in recorded:
        patterns = [*RECORDS, *_ALL_RESULTS]
    else:
        now = _dependencies(wanted)
        patterns = [name for name, then in _dependencies(recorded).items() if then != now.get(name)]
    found = {path for pattern in patterns for path in folder.glob(pattern)}
    return sorted(found - {folder / "work" / "store"})  # a stored fit is found by its inputs


def _dependencies(record: Record) -> dict[str, Any]:
    """All that each result depends on, by the pattern of its path."""
    config, code = record["config"], record["code"]
    checksums = [file["sha256"] for file in record["inputs"]]
    release = record["versions"]["crlasso"], code["computing"]
    data = (release, checksums, pick(config, "source", *READING_KEYS))
    screened = (data, config["screen"])
    model = {
        key: (screened, config["seed"], code["estimators"][key], method)
        for key, method in config["methods"].items()
    }
    models = list(model.items())
    tested = [model[key] for key in config["permutation"]["methods"]]
    stages = {
        "validation": (models, config["validation"]),
        "stability": (models, config["stability"]),
        "semisynthetic": (models, config["semisynthetic"]),
        "permutation": (tested, config["permutation"]),
    }
    shown = {key: value for key, value in config.items() if key != "permutation"}
    pages: dict[str, tuple[Any, ...]] = dict.fromkeys(PAGES, (models, shown, code["reporting"]))
    pages["permutation"] = (stages["permutation"], pick(config, "title", "prescreened"))
    pages["index"] += (stages["permutation"],)
    return {
        **dict.fromkeys(RECORDS, (models, config, code)),
        **dict.fromkeys([*_READ_FIRST, "tables/signal*.csv"], data),
        **{f"tables/{name}.csv": screened for name in ("screening", "cells", "samples")},
        **{f"work/{name}.*": screened for name in ("screened", "matrices", "overview", "columns")},
        **{f"models/{key}.json": value for key, value in model.items()},
        **{f"tables/{name}.csv": models for name in ("coefficients", "models", "wrong_cells")},
        **dict.fromkeys(["work/models", "work/details"], models),
        **{f"work/fits/*{stage}*": value for stage, value in stages.items()},
        **{f"work/splits/{stage}": value for stage, value in stages.items()},
        **{f"tables/{stage}*.csv": value for stage, value in stages.items()},
        "tables/loocv*.csv": stages["validation"],
        "verdict.json": (stages["validation"], config["prescreened"]),
        **{f"reports/{page}.*": value for page, value in pages.items()},
        **{f"reports/figures/{page}": value for page, value in pages.items()},
    }


def set_aside(folder: Path, paths: Iterable[Path]) -> Path | None:
    """Move outdated results to a folder named for the date of their provenance, and return it."""
    staying = {folder / name for name in (*RECORDS, *_READ_FIRST)}
    moving = [path for path in paths if path not in staying and _holds_a_file(path)]
    if not moving:
        return None
    records = [folder / name for name in RECORDS if (folder / name).exists()]
    made = time.localtime((records or moving)[0].stat().st_mtime)
    date = time.strftime("%Y-%m-%d_%H%M%S", made)
    names = (folder / "earlier" / (f"{date}_{k}" if k > 1 else date) for k in count(1))
    earlier = next(name for name in names if not name.exists())
    earlier.mkdir(parents=True)
    for record in records:
        shutil.copy2(record, earlier)
    for path in moving:
        target = earlier / path.relative_to(folder)
        target.parent.mkdir(parents=True, exist_ok=True)
        path.rename(target)
    return earlier


def _holds_a_file(path: Path) -> bool:
    return path.is_file() or any(inner.is_file() for inner in path.rglob("*"))
