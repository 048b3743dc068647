"""The fits that failed or warned."""

import pandas as pd

from crlasso.reporting.results import Results, StudyResults
from crlasso.studies.fits.methods import BASELINES

_UNITS = {"semisynthetic": "replicate", "stability": "subsample", "permutation": "permutation"}
_COLUMNS = ["analysis", "method", "unit", "place", "error", "warnings"]


def fits_of(study: StudyResults, *pages: str) -> pd.DataFrame:
    """One row for each fit behind some pages, with the ``unit`` and ``place`` that it is of."""
    parts = []
    for page in pages:
        if page == "loocv":
            rows = study.table("loocv")
            rows = rows[~rows["method"].isin(BASELINES)].sort_values("fold", kind="stable")
            folds = rows.drop_duplicates(["protocol", "method", "fold"])
            unit = "sample" if len(folds) == len(rows) else "fold"
            parts.append(folds.assign(analysis=folds["protocol"], unit=unit, place=folds[unit]))
            parts.append(study.table("models").assign(analysis="all_rows", unit="", place=""))
        elif unit := _UNITS.get(page, ""):
            fits = study.table("stability_fits" if page == "stability" else page)
            parts.append(fits.assign(analysis=page, unit=unit, place=fits[unit]))
    return pd.concat([part[_COLUMNS] for part in parts], ignore_index=True)


def problems(study: Results, fits: pd.DataFrame) -> pd.DataFrame:
    """One row for each cause of a failure or a warning, by analysis and method."""
    totals = fits.groupby(["analysis", "method"]).size()
    rows = []
    for column in ("error", "warnings"):
        troubled = fits[fits[column] != ""]
        lines = troubled.assign(cause=troubled[column].map(str.splitlines)).explode("cause")
        rows += [
            {
                "failed": column == "error",
                "analysis": analysis,
                "method": study.label(method),
                "cause": cause,
                "unit": group["unit"].iloc[0],
                "places": list(group["place"]),
                "of": totals[analysis, method],
            }
            for (analysis, method, cause), group in lines.groupby(
                ["analysis", "method", "cause"], sort=False
            )
        ]
    return pd.DataFrame(rows)
