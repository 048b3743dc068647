"""The models fitted to all rows: their sizes, what they share, and CR-Lasso's inner workings."""

from typing import Any

import numpy as np
import pandas as pd

from crlasso.reporting import html
from crlasso.reporting.figures import cells, validation
from crlasso.reporting.html import Html, count, paragraph
from crlasso.reporting.pages.common import marked, paper_column, star_note
from crlasso.reporting.pages.loocv import PROTOCOL_NAMES, protocols
from crlasso.reporting.results import StudyResults
from crlasso.studies import paper


def sizes(study: StudyResults) -> Html:
    size = study.table("models").set_index("method")["size"]
    columns = {"Method": study.labels(size.index), "Predictors, all rows": html.numbers(size, 0)}
    if study.overview.is_bmd:
        columns |= paper_column("size", paper.MODEL_SIZES, size.index, 0)
    residuals = study.table("loocv")
    for name in protocols(study):
        folds = residuals[residuals["protocol"] == name].groupby("method")["size"]
        spread = html.intervals(folds.min()[size.index], folds.max()[size.index], 0)
        middle = html.numbers(folds.median()[size.index], 0)
        columns[f"{PROTOCOL_NAMES[name]} folds: median (range)"] = [
            f"{median} ({span})" for median, span in zip(middle, spread, strict=True)
        ]
    note = "The paper's sizes for MM-Lasso and SLTS come from a seed that it does not give."
    return html.table(columns, caption=note * study.overview.is_bmd)


def slopes_by_method(study: StudyResults) -> pd.DataFrame:
    """Standardized slopes of the predictors that some method selects, the most shared first."""
    slopes = pd.DataFrame({method: study.selected(method) for method in study.methods}, dtype=float)
    order = np.lexsort((-slopes.abs().sum(axis=1), -slopes.count(axis=1)))
    return slopes.iloc[order]


def shared_in_words(study: StudyResults) -> Html:
    slopes = slopes_by_method(study)
    if slopes.empty:
        return paragraph("No method selects any predictor.")
    votes = slopes.count(axis=1)
    most = list(votes.index[votes == votes.max()])
    if len(study.methods) == 1:
        return paragraph(
            f"Fitted to all rows, the model has {count(len(most), 'predictor')}: "
            f"{html.listing(most)}."
        )
    who = "all" if votes.max() == len(study.methods) else f"{votes.max()} of the"
    return paragraph(
        f"Fitted to all rows, the methods select {count(len(slopes), 'predictor')} between them. "
        f"Chosen by {who} {len(study.methods)} methods: {html.listing(most)}."
    )


def shared(study: StudyResults) -> Html:
    slopes = slopes_by_method(study)
    if slopes.empty:
        return shared_in_words(study)
    decimals = html.decimals_for(slopes.abs().max().median())

    def table(rows: pd.DataFrame) -> Html:
        columns = {"Predictor": marked(study, rows.index), "Methods": rows.count(axis=1)}
        for method in study.methods:
            columns[html.element("span", study.label(method), title=method)] = html.numbers(
                rows[method], decimals, signed=True
            )
        return html.table(
            columns,
            caption=f"The change in {study.overview.response} for one robust standard deviation "
            f"(MAD) of the predictor.{star_note(study)}",
        )

    rest = slopes.iloc[15:]
    return html.join(
        shared_in_words(study),
        table(slopes.iloc[:15]),
        len(rest) and html.folded(f"Show the other {len(rest)}", table(rest)),
    )


def _cr_lasso_details(study: StudyResults) -> tuple[str, dict[str, Any]]:
    for method in ("crlasso", "crlasso_exact", "crlasso_lwop"):
        if method in study.methods and (details := study.details(method)):
            return method, details
    return "", {}


def cr_lasso(study: StudyResults) -> Html:
    method, details = _cr_lasso_details(study)
    if not details:
        return paragraph("This study has no CR-Lasso fit to show.")
    path, selected = details["path"], list(study.selected(method).index)
    sigma = html.number(details["sigma"], html.decimals_for(details["sigma"]))
    return html.join(
        paragraph(
            f"{study.label(method)} estimates the error scale as {sigma}. BIC chooses "
            f"λ = {path['alphas'][path['chosen']]:.3g}, which keeps "
            f"{count(len(selected), 'predictor')}."
        ),
        validation.penalty_path(path)(
            "The slopes (left, before the refit; the selected predictors in colour) and the BIC "
            "(right) as the penalty falls. The dashed line is the choice."
        ),
        html.heading("The cells it shrank", 3),
        _shrunk_cells(details, study.overview.samples, selected),
    )


def _shrunk_cells(details: dict[str, Any], samples: list[str], selected: list[str]) -> Html:
    words = paragraph(
        f"In the selected predictors it pulled {count(len(details['cells']), 'cell')} towards the "
        f"centre, and it limited the influence of {details['responses_shrunk']} of the "
        f"{len(samples)} responses. The second is usual: it applies to any residual beyond one "
        "error scale."
    )
    if not details["cells"]:
        return words
    shifts = pd.DataFrame(details["cells"]).pivot(index="sample", columns="feature", values="shift")
    shifts = shifts.reindex(index=[s for s in samples if s in shifts.index], columns=selected)
    picture = cells.cell_map(
        shifts.fillna(0).to_numpy(),
        list(shifts.index),
        selected,
        "Amount removed (robust SDs)",
        1.5,
    )
    return html.join(
        words,
        picture("Only samples with a shrunk cell are shown. Red was lowered and blue was raised."),
    )
