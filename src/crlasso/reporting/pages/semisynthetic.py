"""The comparison on real predictors with a synthetic response."""

import pandas as pd

from crlasso.reporting import html
from crlasso.reporting.figures import comparison
from crlasso.reporting.html import Html, count, paragraph, percent, strong
from crlasso.reporting.pages.common import failures_and_warnings, labels_of, title
from crlasso.reporting.results import StudyResults
from crlasso.studies import paper
from crlasso.studies.fits.scores import SCORES
from crlasso.studies.prepare.semisynthetic import SLOPE_RANGE, TEST_SHARE, active_count
from crlasso.studies.tables import paired_differences


def opening(study: StudyResults) -> Html:
    settings, facts = study.settings["semisynthetic"], study.overview
    n, p = len(facts.samples), len(facts.features)
    active = active_count(settings["active"], p)
    fewer = active != settings["active"] and (
        f" (There are too few predictors for {settings['active']} active ones, so half are active.)"
    )
    return html.join(
        title(study, "Semi-synthetic comparison"),
        paragraph(
            f"Here the predictors are the study's own and the response is synthetic, so that the "
            f"right answer is known. Each of {count(settings['replicates'], 'replicate')} gives "
            f"{active} of the {p} standardized predictors a slope between {SLOPE_RANGE[0]:g} and "
            f"{SLOPE_RANGE[1]:g}, adds noise with standard deviation {settings['noise']:g}, and "
            f"holds out {round(TEST_SHARE * n)} of the {n} samples.",
            fewer,
            f" It compares methods, and says nothing about whether {facts.response} can "
            "be predicted.",
        ),
        html.callout("", design(study)),
    )


def design(study: StudyResults) -> Html:
    settings = study.settings["semisynthetic"]
    if settings["design"] == "planted":
        return paragraph(
            strong("Design: planted."),
            " The observed matrix is taken as the truth, and outliers of about "
            f"{settings['size']:g} "
            f"MADs are added to {100 * settings['rate']:g}% of the training cells. Its bias: the "
            "data's own extreme cells count as real, which is hard on methods that clean them, and "
            "the planted ones are independent and all of a size, which may be easier than "
            "real faults.",
        )
    return paragraph(
        strong("Design: the paper's."),
        " The truth is the matrix as DDC imputes it, and the methods train on the observed one. "
        "Its bias: it favours methods that clean cells as DDC does. The design ",
        html.code("planted"),
        " does not.",
    )


def _summary(study: StudyResults) -> pd.DataFrame:
    return study.table("semisynthetic_summary").set_index("method")


def _follows_paper(study: StudyResults) -> bool:
    return study.overview.is_bmd and study.settings["semisynthetic"]["design"] == "paper"


def in_words(study: StudyResults) -> Html:
    rows = _summary(study).dropna(subset="rmspe")
    if rows.empty:
        return paragraph("Every fit failed, so there is nothing to compare.")
    best, worst, sharpest = rows["rmspe"].idxmin(), rows["rmspe"].idxmax(), rows["f1"].idxmax()

    def named(method: str, score: str) -> str:
        return f"{study.label(method)}, at {html.number(rows.loc[method, score])}"

    if len(rows) == 1:
        return paragraph(f"Mean RMSPE: {named(best, 'rmspe')}. Mean F1: {named(best, 'f1')}.")
    return paragraph(
        f"Over {count(int(rows['n_fits'].max()), 'replicate')} with a synthetic response, the mean "
        f"prediction error (RMSPE) is lowest for {named(best, 'rmspe')}, and highest for "
        f"{named(worst, 'rmspe')}. The true predictors are recovered best, by F1, by "
        f"{named(sharpest, 'f1')}."
    )


def score_table(study: StudyResults) -> Html:
    rows = _summary(study)
    columns = {"Method": study.labels(rows.index)}
    for score in SCORES:
        ours = html.with_errors(rows[score], rows[f"{score}_se"])
        printed = paper.SEMISYNTHETIC[score] if _follows_paper(study) else {}
        columns[score.upper()] = [
            html.join(cell, key in printed and html.element("small", f" paper: {printed[key]:.2f}"))
            for key, cell in zip(rows.index, ours, strict=True)
        ]
    if rows["n_failed"].any():
        columns["Fits failed"] = html.numbers(rows["n_failed"], 0)
    return html.table(
        columns,
        caption="Means, with standard errors in brackets. RMSPE and MAPE are the root mean squared "
        "and mean absolute prediction errors; smaller is better. TP and TN count the predictors "
        "rightly selected and rightly left out, and F1 balances the two; larger is better."
        + f" The paper's figures are from {paper.REPLICATES} replicates."
        * _follows_paper(study),
    )


def scores(study: StudyResults) -> Html:
    return html.join(in_words(study), score_table(study))


def distributions(study: StudyResults) -> Html:
    columns = {"rmspe": "RMSPE (smaller is better)", "f1": "F1 (larger is better)"}
    picture = comparison.distributions(study.table("semisynthetic"), columns, labels_of(study))
    return picture("The scores of the single replicates. A box holds the middle half.")


def paired(study: StudyResults) -> Html:
    if len(study.methods) == 1:
        return paragraph("There is only one method, so there is nothing to pair.")
    reference = "crlasso" if "crlasso" in study.methods else study.methods[0]
    rows = paired_differences(study.table("semisynthetic"), "rmspe", reference)
    meaning = f"RMSPE minus that of {study.label(reference)}"
    columns = {
        "Method": study.labels(rows.index),
        meaning: html.numbers(rows["difference"], signed=True),
        "95% interval": html.intervals(
            rows["difference_low"], rows["difference_high"], 2, signed=True
        ),
        "Replicates in which it is lower": [percent(share) for share in rows["lower"]],
    }
    picture = comparison.differences({"": rows}, labels_of(study, rows.index), meaning)
    return html.join(
        picture(
            f"Left of the dashed line, a method predicts better than {study.label(reference)}."
        ),
        html.table(columns),
    )


def fits_by_analysis(study: StudyResults) -> dict[str, tuple[pd.DataFrame, str]]:
    return {"Semi-synthetic": (study.table("semisynthetic"), "replicate")}


def failures(study: StudyResults) -> Html:
    return failures_and_warnings(study, fits_by_analysis(study))
