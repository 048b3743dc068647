"""The plan of one study: what each job reads, and the settings that it depends on.

Making a plan reads files and changes none.
"""

import math
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

from crlasso._files.manifest import Manifest, combined, manifest_of
from crlasso.datasets import local_files, raw_folder
from crlasso.errors import InputError
from crlasso.pipeline.config import Settings
from crlasso.pipeline.currency import READING_KEYS, outdated, pick
from crlasso.pipeline.provenance import read_provenance, study_record
from crlasso.pipeline.study_choice import check_files_exist, raw_root
from crlasso.reporting.contents import page_names, results_shown
from crlasso.studies.fits.methods import Method

# A job spreads its problems over the cores that it is given, so only a cluster needs several.
PROBLEMS_A_JOB = 1000
# Between the names of the stages that a job fits together.
AND = "+"


class StudyPlan:
    def __init__(self, name: str, settings: Settings, batch_size: int | None = None) -> None:
        self.name, self.settings = name, settings
        self.folder = Path("results", name)
        self._batch_size = batch_size or PROBLEMS_A_JOB
        self._is_all_asked = False

    def path(self, relative: str) -> str:
        return (self.folder / relative).as_posix()

    # ---- The data

    @property
    def source(self) -> dict[str, Any]:
        return {"source": self.settings["source"], "raw": str(raw_root(self.name, self.settings))}

    @property
    def reading(self) -> dict[str, Any]:
        return pick(self.settings, *READING_KEYS)

    @property
    def downloads(self) -> list[str]:
        """The list of the fetched files, unless the source is the user's own."""
        is_own = raw_folder(self.settings["source"], raw_root(self.name, self.settings)) is None
        return [] if is_own else [self.path("work/downloads.json")]

    @cached_property
    def own_files(self) -> Manifest:
        """A user's files count by their checksums, and not by their dates."""
        files = local_files(self.settings["source"])
        files += (
            [Path(self.settings["annotation"]).expanduser()] if self.settings["annotation"] else []
        )
        check_files_exist(files, self.name)
        return manifest_of(files)

    @property
    def screening(self) -> dict[str, Any]:
        return {**pick(self.settings, "screen"), **pick(self.settings["source"], "accession")}

    # ---- The fits

    @property
    def seed(self) -> int:
        return int(self.settings["seed"])

    @property
    def methods(self) -> dict[str, Method]:
        return dict(self.settings["methods"])

    def methods_of(self, stage: str) -> dict[str, Method]:
        keys = self.settings["permutation"]["methods"] if stage == "permutation" else self.methods
        return {key: self.methods[key] for key in keys}

    def splitting(self, stage: str) -> dict[str, Any]:
        """The settings of the splits of ``validation``, ``stability`` or ``permutation``."""
        is_screened = not all(method.sees_all for method in self.methods_of(stage).values())
        own = {key: value for key, value in self.settings[stage].items() if key != "methods"}
        analyses = own.pop("protocols", [stage])
        screen = self.settings["screen"] if is_screened else None
        return {**own, "analyses": analyses, "screen": screen, "seed": self.seed}

    def screened_columns(self, stage: str) -> list[str]:
        """The screening on all rows, if the stage's splits use it."""
        splitting = self.splitting(stage)
        is_used = splitting["screen"] and "screened_once" in splitting["analyses"]
        return [self.path("work/columns.json")] if is_used else []

    def split_folders(self, stages: str) -> list[str]:
        return [self.path(f"work/splits/{s}") for s in stages.split(AND) if s != "semisynthetic"]

    def replicate_matrices(self, stages: str) -> list[str]:
        return [self.path("work/matrices.npz")] if self.replicating(stages) else []

    def replicating(self, stages: str) -> dict[str, Any]:
        """The settings of the replicates, if they are among the stages."""
        is_among = "semisynthetic" in stages.split(AND)
        return {**self.settings["semisynthetic"], "seed": self.seed} if is_among else {}

    def fit_files(self, stage: str) -> list[str]:
        """The jobs of fits that a stage's tables are made from.

        A job's workers take seconds to start, so the stages of a whole run share their jobs.
        """
        pages = page_names(self.settings)
        stages = ["validation", *(s for s in ("stability", "semisynthetic") if s in pages)]
        together = self._batches(stages)
        if stage in stages and (self._is_all_asked or self.are_current(together)):
            return together
        return self._batches([stage])

    def _batches(self, stages: list[str]) -> list[str]:
        parts = math.ceil(sum(map(self.most_problems, stages)) / self._batch_size)
        folder = f"work/fits/{AND.join(stages)}"
        return [self.path(f"{folder}/{k}of{parts}.jsonl") for k in range(1, parts + 1)]

    def stages_to_fit(self, stages: str) -> list[str]:
        """Of a job's stages, those whose fits may not be stored yet: their tables are due."""
        tables = {s: "loocv" if s == "validation" else s for s in stages.split(AND)}
        return [s for s in tables if not self.are_current([self.path(f"tables/{tables[s]}.csv")])]

    def most_problems(self, stage: str) -> int:
        """Jobs are planned before the data are read, so the number of folds is only bounded."""
        block = self.settings[stage]
        if stage == "validation":
            return int(len(block["protocols"]) * max(block["max_leave_one_out"], block["folds"]))
        if stage == "permutation":
            return int((block["count"] + 1) * block["folds"])
        key = "subsamples" if stage == "stability" else "replicates"
        if not block[key]:
            raise InputError(
                "There is nothing to compute, as the config sets "
                f"studies.{self.name}.{stage}.{key} to 0. Raise it."
            )
        return int(block[key])

    @property
    def judging(self) -> dict[str, Any]:
        return pick(self.settings, "prescreened", "seed") | self.screening

    # ---- The results

    @property
    def record(self) -> dict[str, Any]:
        """What the provenance will say of the settings and the code."""
        return study_record(self.name, self.settings)

    @cached_property
    def outdated(self) -> list[Path]:
        """The files on disk that these settings, data and code would not give."""
        recorded = read_provenance(self.folder)
        inputs = self.own_files
        if self.downloads and recorded:
            paths = (Path(file["path"]) for file in recorded["inputs"])
            inputs = combined(manifest_of(path for path in paths if path.is_file()), inputs)
        return outdated(self.folder, recorded, {**self.record, "inputs": inputs})

    def are_current(self, files: Iterable[str]) -> bool:
        """Whether all of them are on disk, and none is outdated or in an outdated folder."""
        stale = set(self.outdated)
        return all(
            path.exists() and stale.isdisjoint([path, *path.parents]) for path in map(Path, files)
        )

    @property
    def has_permutation_page(self) -> bool:
        return self.are_current([self.path("reports/permutation.html")])

    def page_inputs(self, page: str, with_permutation: bool) -> list[str]:
        files = results_shown(self.settings, page)
        if page == "index" and with_permutation:
            files.append("reports/permutation.html")
        return [self.path(file) for file in files]

    def ask_for_all(self) -> list[str]:
        """The `results`, as this run's targets. Its stages then share their jobs of fits."""
        self._is_all_asked = True
        return self.results

    @property
    def results(self) -> list[str]:
        """All that a plain run makes."""
        pages = page_names(self.settings)
        files = [
            *(f"reports/{page}.{ending}" for page in pages for ending in ("html", "ipynb")),
            *(file for page in pages for file in results_shown(self.settings, page)),
            *(f"models/{key}.json" for key in self.methods),
            "provenance.json",
        ]
        return [*map(self.path, dict.fromkeys(files)), *self.downloads]
