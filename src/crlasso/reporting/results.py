"""Finished results, as the reports read them."""

import json
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from crlasso._files.atomic import StrPath
from crlasso.studies.fits.methods import MEAN
from crlasso.studies.prepare.overview import Overview
from crlasso.studies.tables import read_table

OURS = "crlasso_plus"


class Results:
    """A folder of results, and the settings that one page needs."""

    def __init__(self, folder: StrPath, settings: Mapping[str, Any]) -> None:
        self.folder = Path(folder)
        self.settings = settings
        self._tables: dict[str, pd.DataFrame] = {}

    def table(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            self._tables[name] = read_table(self.folder / "tables" / f"{name}.csv")
        return self._tables[name]

    @property
    def methods(self) -> list[str]:
        return list(self.settings["labels"])

    def label(self, method: str) -> str:
        if method == MEAN:
            return "The mean"
        return self.settings["labels"][method] + (" (ours)" if method == OURS else "")

    def labels(self, methods: Iterable[str]) -> list[str]:
        return [self.label(method) for method in methods]


class StudyResults(Results):
    @cached_property
    def overview(self) -> Overview:
        return Overview.load(self.folder / "work" / "overview.json")

    @property
    def prescreened(self) -> bool:
        return self.settings["prescreened"] or self.overview.bmd_extract

    def has_page(self, page: str) -> bool:
        return page in self.settings["pages"]

    def errors(self, protocol: str) -> pd.DataFrame:
        """The summary under one protocol, by method; empty if it was not run."""
        summary = self.table("loocv_summary")
        return summary[summary["protocol"] == protocol].set_index("method")

    def details(self, method: str) -> dict[str, Any]:
        return json.loads((self.folder / "work" / "details" / f"{method}.json").read_bytes())

    def selected(self, method: str) -> pd.Series:
        """The standardized slopes of a method's fit to all rows, by predictor."""
        coefficients = self.table("coefficients")
        own = coefficients[coefficients["method"] == method]
        return own.set_index("feature")["standardized_coefficient"]
