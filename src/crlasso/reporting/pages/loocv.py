"""Prediction of held-out samples."""

import pandas as pd

from crlasso.reporting import html
from crlasso.reporting.figures import comparison, validation
from crlasso.reporting.html import Html, paragraph
from crlasso.reporting.pages.common import failures_and_warnings, labels_of, paper_column, title
from crlasso.reporting.pages.verdict import scheme, verdict
from crlasso.reporting.results import StudyResults
from crlasso.studies import paper
from crlasso.studies.fits.methods import MEAN

PROTOCOL_NAMES = {"nested": "Nested", "screened_once": "Screened once"}


def protocols(study: StudyResults) -> list[str]:
    """Those that were run, the honest one first."""
    return [name for name in PROTOCOL_NAMES if not study.errors(name).empty]


def opening(study: StudyResults) -> Html:
    limit = study.settings["validation"]["max_leave_one_out"]
    how = (
        "Each sample was left out in turn and predicted by a model fitted to the others."
        if scheme(study) == "leave-one-out"
        else f"With more than {limit} samples, {scheme(study)} cross-validation replaces "
        "leave-one-out: each fold was predicted by a model fitted to the others."
    )
    return html.join(title(study, "Prediction of held-out samples"), verdict(study), paragraph(how))


def error_table(study: StudyResults, protocol: str) -> Html:
    rows = study.errors(protocol)
    decimals = html.decimals_for(rows.loc[MEAN, "rmspe"])
    beside_paper = study.overview.is_bmd and protocol == "screened_once"
    columns = {"Method": study.labels(rows.index)}
    for score in ("rmspe", "mape"):
        columns[score.upper()] = html.numbers(rows[score], decimals)
        if beside_paper:
            columns |= paper_column(score.upper(), paper.LEAVE_ONE_OUT[score], rows.index)
        if score == "rmspe":
            columns["95% interval"] = html.intervals(
                rows["rmspe_low"], rows["rmspe_high"], decimals
            )
    compared = rows.drop(MEAN).reindex(rows.index)
    columns["RMSPE minus the mean's"] = html.numbers(compared["difference"], decimals, signed=True)
    columns["Joint 95% interval"] = html.intervals(
        compared["difference_low"], compared["difference_high"], decimals, signed=True
    )
    if rows["n_failed"].any():
        columns["Folds failed"] = html.numbers(rows["n_failed"], 0)
    return html.table(
        columns,
        caption="RMSPE is the root mean squared prediction error and MAPE the mean absolute one, "
        f"in the units of {study.overview.response}. Smaller is better.",
    )


def optimism(study: StudyResults) -> Html:
    """How much screening once flatters the methods."""
    if len(protocols(study)) < 2 or study.prescreened:
        return Html()
    facts = study.overview
    if facts.n_candidates + len(facts.covariates) == len(facts.features):
        return paragraph(
            "No predictor was screened out, so the two protocols differ only in the rows used for "
            "scaling and in the order of the columns."
        )
    once, nested = (study.errors(name)["rmspe"].drop(MEAN) for name in ("screened_once", "nested"))
    if (once + nested).isna().all():
        return Html()
    best = (once + 0 * nested).idxmin()
    decimals = html.decimals_for(study.errors("nested").loc[MEAN, "rmspe"])
    return paragraph(
        "Screening once on all samples, as the paper does, lets each held-out response help to "
        f"choose the predictors. Under that protocol {study.label(best)} seems to reach "
        f"{html.number(once[best], decimals)}; its nested error is "
        f"{html.number(nested[best], decimals)}. Only the nested figure estimates the error on "
        "new samples."
    )


def errors(study: StudyResults) -> Html:
    meaning = {
        "nested": "Screening, scaling and imputation saw only the training rows.",
        "screened_once": "The paper's protocol: the predictors were screened and scaled once, with "
        "all responses in view. Whenever screening discards predictors, these errors "
        "are optimistic.",
    }
    sections = [
        html.join(
            html.heading(PROTOCOL_NAMES[name], 3),
            paragraph(meaning[name]),
            error_table(study, name),
        )
        for name in protocols(study)
    ]
    return html.join(*sections, optimism(study), difference_figure(study))


def difference_figure(study: StudyResults) -> Html:
    groups = {PROTOCOL_NAMES[name]: study.errors(name) for name in protocols(study)}
    return comparison.differences(groups, labels_of(study), "RMSPE minus the mean's")(
        "Left of the dashed line, a method does better than predicting the mean. The intervals "
        "come from resampling the held-out errors in pairs, and hold for all methods at once. They "
        "leave out the variation from refitting, so distrust one that only just clears the line."
    )


def predictions(study: StudyResults) -> Html:
    residuals = study.table("loocv")
    first, *others = (
        validation.predicted_against_observed(
            residuals[residuals["protocol"] == name], labels_of(study), study.overview.response
        )(
            f"{PROTOCOL_NAMES[name]}: each held-out sample. A perfect prediction lies on the "
            "dashed line."
        )
        for name in protocols(study)
    )
    return html.join(first, others and html.folded("Show the same when screened once", *others))


def fits_by_analysis(study: StudyResults) -> dict[str, tuple[pd.DataFrame, str]]:
    folds = study.table("loocv").drop_duplicates(["protocol", "method", "fold"])
    folds = folds[folds["method"] != MEAN].sort_values("fold", kind="stable")
    unit = "sample" if scheme(study) == "leave-one-out" else "fold"
    analyses = {
        PROTOCOL_NAMES[name]: (folds[folds["protocol"] == name], unit) for name in protocols(study)
    }
    return {**analyses, "All rows": (study.table("models"), "")}


def failures(study: StudyResults) -> Html:
    return failures_and_warnings(study, fits_by_analysis(study))
