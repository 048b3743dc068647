"""Whether any method predicts better than the mean, in plain words."""

import pandas as pd

from crlasso.reporting import html
from crlasso.reporting.html import Html, paragraph, strong
from crlasso.reporting.pages.common import full_data_advice
from crlasso.reporting.results import StudyResults
from crlasso.studies.fits.methods import MEAN

_TESTS = ("clearly_beats_mean", "clearly_beats_median", "beats_mean", "beats_median")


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
    methods = errors.drop(MEAN)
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
    """The tone and the words, from the strongest test that some method passes."""
    passed = next((test for test in _TESTS if judged[test].any()), "")
    by_count = passed.endswith("median")
    best = (judged[judged[passed]] if passed else judged)["rmspe"].idxmin()
    label = study.label(best)
    evidence = html.join(" ", _comparison(study, best, errors))
    counted = by_count and paragraph(_share_closer(errors.loc[best]))
    if not passed:
        lead = strong("No method predicts better than the mean")
        return "warning", html.join(
            paragraph(lead, ", as far as these data can show.", evidence),
            paragraph(
                "The selected predictors may be chance findings. Do not rely on these models to "
                "predict new samples."
            ),
        )
    if not passed.startswith("clearly"):
        return "warning", html.join(
            paragraph(
                strong(f"Perhaps: {label} does better than the mean, but narrowly."), evidence
            ),
            counted,
            paragraph(
                "Pure noise sometimes gives a margin like this. The permutation test can tell: "
                "run the same command with the target ",
                html.code("permutation"),
                ".",
            ),
        )
    winners = int(judged[passed.removeprefix("clearly_")].sum())
    who = f"{label} predicts" if winners == 1 else f"{winners} of {len(errors) - 1} methods predict"
    lead = strong(f"Yes{', for most samples' * by_count}: {who} better than the mean.")
    return "good", html.join(paragraph(lead, evidence), counted)


def _comparison(study: StudyResults, best: str, errors: pd.DataFrame) -> str:
    own, baseline = errors.loc[best], errors.loc[MEAN, "rmspe"]
    decimals = html.decimals_for(baseline)
    is_lowest = own["rmspe"] <= errors["rmspe"].drop(MEAN).min()
    who = f"the best, {study.label(best)}," if is_lowest else study.label(best)

    def change(difference: float) -> str:
        return (
            f"{html.percent(abs(difference) / baseline)} {'lower' if difference < 0 else 'higher'}"
        )

    return (
        f"On samples that took no part in the screening or the fit (nested {scheme(study)} "
        f"validation), {who} misses {study.overview.response} by "
        f"{html.number(own['rmspe'], decimals)} (root mean square), against "
        f"{html.number(baseline, decimals)} for always predicting the mean. That is "
        f"{change(own['difference'])}; the 95% interval, which allows for having tried "
        f"{html.count(len(errors) - 1, 'method')}, runs from {change(own['difference_low'])} to "
        f"{change(own['difference_high'])}."
    )


def _share_closer(own: pd.Series) -> str:
    share, low, high = (html.percent(own[f"closer{end}"]) for end in ("", "_low", "_high"))
    return (
        "That error is dominated by the largest misses. Counting samples is surer: it comes closer "
        f"than the median response for {share} of them (95% interval {low} to {high}), where "
        "chance gives at most half."
    )
