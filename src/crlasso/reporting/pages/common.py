"""Sections that several pages share."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from crlasso.reporting import html
from crlasso.reporting.html import Html, paragraph, strong
from crlasso.reporting.results import Results, StudyResults
from crlasso.studies import paper
from crlasso.studies.fits.methods import MEAN, METHODS

_DESCRIPTIONS = {
    "crlasso": "The cellwise regularized lasso, with the solver behind the paper's tables.",
    "sss": "Sparse shooting S: one robust regression for each predictor in turn. Its model size "
    "depends on the units of the response.",
    "rlars": "Robust least angle regression, then an MM regression chosen by BIC.",
    "mmlasso": "The adaptive MM-Lasso, which resists outlying rows. Its tuning suits a response "
    "whose spread is between 0.01 and 100.",
    "slts": "Sparse least trimmed squares: a lasso on the best three quarters of the rows.",
    "lasso": "The ordinary lasso, tuned by cross-validation. It is not robust.",
    "crlasso_exact": "CR-Lasso with each step solved to convergence, as the paper's text has it.",
    "crlasso_plus": "This package's own estimator, not the paper's. It judges a cell by the "
    "rest of its row.",
    "crlasso_lwop": "CR-Lasso without its final refit.",
}


def title(study: StudyResults, text: str) -> Html:
    """A page's heading, and the notice that every page of a synthetic study carries."""
    notice = study.overview.synthetic and html.callout(
        "synthetic",
        paragraph(
            strong("Synthetic data."),
            " They were generated to demonstrate the workflow. Nothing on this page is a finding "
            "about real samples, or a result of the paper.",
        ),
    )
    return html.join(html.heading(text, 1), notice)


def labels_of(results: Results, methods: Any = None) -> dict[str, str]:
    keys = results.methods if methods is None else methods
    return {method: results.label(method) for method in keys if method != MEAN}


def paper_column(
    name: str, values: Mapping[str, float], methods: Any, decimals: int = 2
) -> dict[str, list[str]]:
    return {f"Paper's {name}": html.numbers(map(values.get, methods), decimals)}


def marked(study: StudyResults, features: Any) -> list[str]:
    """Names, with a star on those known to have an effect."""
    true = set(study.overview.true_features)
    return [f"{feature} ★" if feature in true else feature for feature in features]


def star_note(study: StudyResults) -> str:
    return " ★ marks a predictor with a true effect." if study.overview.true_features else ""


def full_data_advice(study: StudyResults) -> Html:
    if "full_data" in study.settings:
        return paragraph(
            f"For an honest estimate, run on the full data: {study.settings['full_data']}"
        )
    if study.overview.is_bmd:
        return paragraph(
            f"For an honest estimate, run on the full data, all {paper.PROBES:,} probes of "
            f"ArrayExpress {paper.ACCESSION}: ",
            html.code("snakemake --cores 8 --config study=bmd"),
        )
    return paragraph(
        "For an honest estimate, run on the full data, with every predictor that was measured."
    )


def method_descriptions(results: Results) -> Html:
    described = [
        _DESCRIPTIONS.get(method, "" if method in METHODS else "Added in the config.")
        for method in results.methods
    ]
    return html.table({"Method": results.labels(results.methods), "What it is": described}, (0, 1))


def failures_and_warnings(
    results: Results, analyses: Mapping[str, tuple[pd.DataFrame, str]]
) -> Html:
    """Every failure and warning, from tables with one row a fit and the column that numbers it."""
    rows = []
    total = 0
    for analysis, (fits, unit) in analyses.items():
        total += len(fits)
        for kind, column in (("Failed", "error"), ("Warned", "warnings")):
            lines = fits.assign(cause=fits[column].map(str.splitlines)).explode("cause")
            for (method, cause), group in lines.groupby(["method", "cause"], sort=False):
                where = unit and f"{unit} {html.listing(list(map(str, group[unit])), 5)}"
                of = (fits["method"] == method).sum()
                rows.append(
                    (kind, analysis, results.label(method), f"{len(group)} of {of}", cause, where)
                )
    if not rows:
        return paragraph(f"All {total:,} fits ended without a failure or a warning.")
    rows.sort(key=lambda row: row[0])
    failures = sum((fits["error"] != "").sum() for fits, _ in analyses.values())
    warned = sum((fits["warnings"] != "").sum() for fits, _ in analyses.values())
    summary = paragraph(
        strong(f"Of {total:,} fits, {failures:,} failed and {warned:,} gave a warning."),
        " A failed fit keeps its row in the tables, with its cause, and is left out of that "
        "method's averages, which may flatter it." * bool(failures),
        " A fit that warned is used as it ended." * bool(warned),
    )
    headings = ("Outcome", "Analysis", "Method", "Fits", "Cause", "Where")
    table = html.table(dict(zip(headings, zip(*rows, strict=True), strict=True)), (0, 1, 2, 4, 5))
    return html.join(
        html.callout("warning", summary) if failures else summary,
        table if len(rows) <= 12 else html.folded(f"Show the {len(rows)} causes", table),
    )
