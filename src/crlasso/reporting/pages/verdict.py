"""Whether any method predicts better than the mean, in plain words."""

import pandas as pd

from crlasso.reporting import html
from crlasso.reporting.html import Html, paragraph, strong
from crlasso.reporting.pages.common import full_data_advice
from crlasso.reporting.results import StudyResults
from crlasso.studies.methods import BASELINE

_MUCH_LOWER = 0.75


def scheme(study: StudyResults) -> str:
    """The name of the validation that was run."""
    folds = int(study.table("loocv")["fold"].max())
    return "leave-one-out" if folds == len(study.overview.samples) else f"{folds}-fold"


def verdict(study: StudyResults) -> Html:
    if study.prescreened:
        return html.callout(
            "warning",
            paragraph(
                strong("No honest estimate of prediction error can be had from these data."),
                " Their predictors were chosen beforehand by looking at the response of every "
                "sample, so each held-out sample has already helped to pick them. All errors in "
                "these reports, the nested ones too, are optimistic: pure noise, screened in that "
                "way, would also seem to predict.",
            ),
            full_data_advice(study),
        )
    errors = study.errors("nested")
    if errors.empty:
        return html.callout(
            "warning",
            paragraph(
                strong("Whether any method predicts was not assessed."),
                " Only the protocol that screens once was run, and its errors are optimistic. Add ",
                html.code("nested"),
                " to ",
                html.code("validation.protocols"),
                ".",
            ),
        )
    methods = errors.drop(BASELINE)
    complete = methods[methods["n_failed"] == 0]
    unjudged = study.labels(methods.index.difference(complete.index, sort=False))
    aside = unjudged and paragraph(
        f"Not judged here, because some of their fits failed: {html.listing(unjudged)}."
    )
    if complete.empty:
        return html.callout("warning", paragraph(strong("No method could be assessed.")), aside)
    tone, finding = _finding(study, complete, errors)
    return html.callout(tone, finding, aside)


def _finding(study: StudyResults, judged: pd.DataFrame, errors: pd.DataFrame) -> tuple[str, Html]:
    """The tone and the words: a clear win, a narrow one, or none."""
    clear, narrow = (judged[judged[column]] for column in ("clearly_beats_mean", "beats_mean"))
    best = next(rows for rows in (clear, narrow, judged) if len(rows))["rmspe"].idxmin()
    comparison = _comparison(study, best, errors)
    if len(clear):
        who = (
            f"{study.label(best)} predicts"
            if len(narrow) == 1
            else f"{len(narrow)} of {len(errors) - 1} methods predict"
        )
        return "good", paragraph(strong(f"Yes: {who} better than the mean."), " ", comparison)
    if len(narrow):
        lead = strong(f"Perhaps: {study.label(best)} does better than the mean, but narrowly.")
        advice = paragraph(
            "Pure noise sometimes gives a margin like this. The permutation test can tell: run the "
            "same command with the target ",
            html.code("permutation"),
            ".",
        )
        return "warning", html.join(paragraph(lead, " ", comparison), advice)
    lead = strong("No method predicts better than the mean")
    words = paragraph(lead, ", as far as these data can show. ", comparison)
    return "warning", html.join(words, paragraph(_advice(errors, best)))


def _comparison(study: StudyResults, best: str, errors: pd.DataFrame) -> str:
    own, baseline = errors.loc[best], errors.loc[BASELINE, "rmspe"]
    decimals = html.decimals_for(baseline)

    def change(difference: float) -> str:
        return (
            f"{html.percent(abs(difference) / baseline)} {'lower' if difference < 0 else 'higher'}"
        )

    return (
        f"On samples that took no part in the screening or the fit (nested {scheme(study)} "
        f"validation), the best, {study.label(best)}, misses {study.overview.response} by "
        f"{html.number(own['rmspe'], decimals)} (root mean square), against "
        f"{html.number(baseline, decimals)} for always predicting the mean. That is "
        f"{change(own['difference'])}; the 95% interval, which allows for having tried "
        f"{html.count(len(errors) - 1, 'method')}, runs from {change(own['difference_low'])} to "
        f"{change(own['difference_high'])}."
    )


def _advice(errors: pd.DataFrame, best: str) -> str:
    """What to make of a best method that does not clearly beat the mean."""
    own, baseline = errors.loc[best], errors.loc[BASELINE]
    if own["mape"] < _MUCH_LOWER * baseline["mape"]:
        mapes = html.numbers((own["mape"], baseline["mape"]), html.decimals_for(baseline["mape"]))
        return (
            f"Its mean absolute error is {mapes[0]} against {mapes[1]}, so there may well be a "
            "signal, but too few samples, or a few large misses, leave it unproven. Check the "
            "model on new samples before relying on it."
        )
    return (
        "The selected predictors may be chance findings. Do not use these models to predict new "
        "samples."
    )
