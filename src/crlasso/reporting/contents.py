"""The pages that a study has, and the results that each one reads."""

from collections.abc import Mapping
from typing import Any

_EVERY_PAGE = ("work/overview.json", "work/design.json", "work/screened.npz")
_TABLES = {
    "index": ("signal_samples", "wrong_cells"),
    "data": ("screening", "cells", "samples", "loocv_summary", "signals"),
    "loocv": ("loocv", "loocv_summary", "coefficients", "models"),
    "stability": ("stability", "stability_fits", "coefficients"),
    "semisynthetic": ("semisynthetic", "semisynthetic_summary"),
    "permutation": ("permutation", "permutation_summary"),
}
_OTHER_FILES = {"data": ("verdict.json",), "loocv": ("verdict.json", "work/details")}
PAGES = tuple(_TABLES)


def page_names(study: Mapping[str, Any]) -> list[str]:
    """Those of a plain run."""
    absent = {
        "semisynthetic": not study["semisynthetic"]["replicates"],
        "stability": not study["stability"]["subsamples"],
        "permutation": True,
    }
    return [page for page in PAGES if not absent.get(page)]


def results_shown(study: Mapping[str, Any], page: str) -> list[str]:
    """Paths within the study's folder. The index draws on every other page's."""
    pages = page_names(study) if page == "index" else [page]
    tables = (f"tables/{table}.csv" for shown in pages for table in _TABLES[shown])
    others = (file for shown in pages for file in _OTHER_FILES.get(shown, ()))
    return list(dict.fromkeys([*_EVERY_PAGE, *tables, *others]))
