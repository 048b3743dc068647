"""The first screen and the signals, for a result that is shown in a notebook."""

from crlasso.reporting import figures, views
from crlasso.reporting.page import Page
from crlasso.reporting.results import AnswerResults


def summary_html(study: AnswerResults) -> str:
    page, held_out = Page(study, "index"), views.held_out(study)
    plot = figures.predictions(held_out, study.response, study.levels, views.score(study, held_out))
    plots = [
        figures.signal(rows, study.name(feature), study.response, study.levels)
        for feature, rows in study.table("signal_samples").groupby("feature", sort=False)
    ]
    parts = (
        page._repr_html_(),
        page.section("answer.first_screen", held_out=held_out, plot=plot),
        page.section("signals.found", signals=views.signals(study), plots=plots),
    )
    return "\n".join(parts)
