"""The findings on one page."""

from crlasso.reporting import html
from crlasso.reporting.html import Html, heading, link, paragraph
from crlasso.reporting.pages import data, loocv, models, semisynthetic, stability
from crlasso.reporting.pages.common import failures_and_warnings, method_descriptions, title
from crlasso.reporting.pages.verdict import verdict
from crlasso.reporting.results import StudyResults


def _more(page: str, text: str) -> Html:
    return paragraph(link(page, f"{text} →"))


def opening(study: StudyResults) -> Html:
    return title(study, f"Can {study.overview.response} be predicted?")


def prediction(study: StudyResults) -> Html:
    protocols = loocv.protocols(study)
    beside_paper = study.overview.is_bmd and len(protocols) == 2
    return html.join(
        verdict(study),
        heading(f"Held-out errors, {loocv.PROTOCOL_NAMES[protocols[0]].lower()}", 3),
        loocv.error_table(study, protocols[0]),
        loocv.optimism(study),
        beside_paper and heading("Held-out errors, screened once as in the paper", 3),
        beside_paper and loocv.error_table(study, "screened_once"),
        _more("loocv", "All errors, the predictions and the models"),
    )


def predictors(study: StudyResults) -> Html:
    if not study.has_page("stability"):
        return html.join(models.shared_in_words(study), _more("loocv", "The models"))
    return html.join(
        models.shared_in_words(study),
        stability.in_words(study),
        stability.leading_predictors(study),
        _more("stability", "Stability for each method"),
    )


def the_data(study: StudyResults) -> Html:
    facts = study.overview
    return html.join(
        data.summary(study),
        facts.notes and html.bullets(note["message"] for note in facts.notes),
        data.cells_in_words(study),
        data.beside_paper(study),
        _more("data", "The screening and the cell map"),
    )


def comparison(study: StudyResults) -> Html:
    if not study.has_page("semisynthetic"):
        return paragraph("The semi-synthetic comparison is turned off for this study.")
    return html.join(
        semisynthetic.scores(study),
        semisynthetic.design(study),
        _more("semisynthetic", "Distributions and paired differences"),
    )


def methods(study: StudyResults) -> Html:
    return method_descriptions(study)


def failures(study: StudyResults) -> Html:
    analyses = loocv.fits_by_analysis(study)
    if study.has_page("stability"):
        analyses |= stability.fits_by_analysis(study)
    if study.has_page("semisynthetic"):
        analyses |= semisynthetic.fits_by_analysis(study)
    return failures_and_warnings(study, analyses)
