"""The permutation test."""

from crlasso.reporting import html
from crlasso.reporting.figures.validation import shuffled_errors
from crlasso.reporting.html import Html, count, paragraph, strong
from crlasso.reporting.pages.common import failures_and_warnings, full_data_advice, labels_of, title
from crlasso.reporting.results import StudyResults

LEVEL = 0.05


def opening(study: StudyResults) -> Html:
    settings = study.settings["permutation"]
    return html.join(
        title(study, "Permutation test"),
        _verdict(study),
        paragraph(
            f"The response, {study.overview.response}, was shuffled among the samples "
            f"{count(settings['count'], 'time')}, which breaks any link with the predictors. Each "
            f"time the whole procedure, screening included, was validated in {settings['folds']} "
            "folds. A p-value is the share of all runs, the real one included, that did "
            "at least as "
            "well as the real one. It tests for a link; whether the link is strong enough to beat "
            "the mean is on the ",
            html.link("loocv", "prediction page"),
            ".",
        ),
    )


def _verdict(study: StudyResults) -> Html:
    if study.prescreened:
        invalid = paragraph(
            strong("This test is not valid for these data."),
            " Their predictors were chosen beforehand with the real response, and a shuffle "
            "cannot undo that, so the p-values are too small.",
        )
        return html.callout("warning", invalid, full_data_advice(study))
    rows = study.table("permutation_summary").set_index("method").dropna(subset="p_adjusted")
    if rows.empty:
        return html.callout("warning", paragraph(strong("No method could be tested.")))
    best = rows["rmspe"].idxmin()
    p, floor = rows.loc[best, "p_adjusted"], 1 / (1 + rows.loc[best, "n_permutations"])
    if floor > LEVEL:
        finding = "There are too few shuffles to show a link; use at least 19."
    elif p <= LEVEL:
        finding = "The real response is predicted better than shuffled ones."
    else:
        finding = "There is no evidence of a link between the predictors and the response."
    detail = (
        f" For the best method, {study.label(best)}, p = {p:.3g}, allowing for having tried "
        f"{count(len(rows), 'method')}. The smallest possible is {floor:.3g}."
    )
    return html.callout("good" if p <= LEVEL else "warning", paragraph(strong(finding), detail))


def results(study: StudyResults) -> Html:
    rows = study.table("permutation_summary")
    decimals = html.decimals_for(rows["rmspe"].median())
    columns = {
        "Method": study.labels(rows["method"]),
        "RMSPE, real response": html.numbers(rows["rmspe"], decimals),
        "Median RMSPE, shuffled": html.numbers(rows["shuffled_rmspe"], decimals),
        "p": html.numbers(rows["p_value"], 4),
        "p, allowing for all methods": html.numbers(rows["p_adjusted"], 4),
    }
    picture = shuffled_errors(study.table("permutation"), labels_of(study, rows["method"]))
    return html.join(
        html.table(
            columns, caption="A shuffle with a failed fit counts against the real response."
        ),
        picture("The errors with shuffled responses (grey) and with the real one (red)."),
    )


def failures(study: StudyResults) -> Html:
    runs = {"Permutation test": (study.table("permutation"), "permutation")}
    return html.join(
        paragraph("Here the folds of one method and one shuffle count as one fit."),
        failures_and_warnings(study, runs),
    )
