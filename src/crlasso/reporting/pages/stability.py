"""Whether the same predictors come back when the samples change."""

import pandas as pd

from crlasso.reporting import html
from crlasso.reporting.figures.stability import selection_shares
from crlasso.reporting.html import Html, count, paragraph, percent
from crlasso.reporting.pages.common import (
    failures_and_warnings,
    labels_of,
    marked,
    star_note,
    title,
)
from crlasso.reporting.results import StudyResults

STABLE = 0.6
_SHOWN = 25
_SHARES = ["screened", "selected", "positive", "negative"]


def opening(study: StudyResults) -> Html:
    settings = study.settings["stability"]
    n = len(study.overview.samples)
    return html.join(
        title(study, "Stability of the selection"),
        paragraph(
            f"The whole procedure, screening included, was repeated on "
            f"{count(settings['subsamples'], 'random subsample')} of "
            f"{round(settings['share'] * n)} "
            f"of the {n} samples. A predictor that matters should come back in most of them, with "
            "one sign. Leave-one-out folds are not used for this: they are nearly alike, and "
            "would make any selection look stable."
        ),
        in_words(study),
    )


def _mean_shares(study: StudyResults) -> pd.DataFrame:
    """Each predictor's shares averaged over the methods, the most often selected first."""
    shares = study.table("stability").groupby("feature", sort=False)
    means = shares[_SHARES].mean().dropna()
    return means.sort_values(["selected", "screened"], ascending=False, kind="stable")


def in_words(study: StudyResults) -> Html:
    shares = _mean_shares(study)["selected"]
    if shares.empty or not shares.any():
        return paragraph("No predictor was selected in any subsample.")
    stable = list(shares.index[shares >= STABLE])
    true = study.overview.true_features
    finding = (
        f"Averaged over the methods, {count(len(stable), 'predictor')} "
        f"{'is' if len(stable) == 1 else 'are'} "
        f"selected in at least {percent(STABLE)} of the subsamples: {html.listing(stable)}."
        if stable
        else f"Averaged over the methods, no predictor is selected in {percent(STABLE)} of the "
        f"subsamples. The most frequent is {shares.index[0]} ({percent(shares.iloc[0])})."
    )
    return paragraph(
        finding,
        true
        and f" Of the {len(true)} predictors with a true effect, "
        f"{shares.index[: len(true)].isin(true).sum()} are among the {len(true)} most "
        "often selected.",
        " The subsamples overlap, so a chance correlation in these samples can be stable too: "
        "stability does not show that a model predicts.",
        study.prescreened and " As the input was screened beforehand, the shares are overstated.",
    )


def overview(study: StudyResults) -> Html:
    features = list(_mean_shares(study).index[:_SHOWN])
    if not features:
        return paragraph("Every fit failed, so there is nothing to show.")
    picture = selection_shares(
        study.table("stability"), features, marked(study, features), labels_of(study)
    )
    return picture(f"The {len(features)} predictors selected most often.{star_note(study)}")


def leading_predictors(study: StudyResults, most: int = 10) -> Html:
    rows = _mean_shares(study).query("selected > 0").iloc[:most]
    if rows.empty:
        return Html()
    votes = study.table("coefficients")["feature"].value_counts().reindex(rows.index, fill_value=0)
    columns = {
        "Predictor": marked(study, rows.index),
        "Methods that select it on all rows": [f"{n} of {len(study.methods)}" for n in votes],
        **_share_columns(rows),
    }
    return html.table(
        columns, caption=f"Shares of the subsamples, averaged over the methods.{star_note(study)}"
    )


def _share_columns(rows: pd.DataFrame) -> dict[str, list[str]]:
    names = {
        "screened": "Screened in",
        "selected": "Selected",
        "positive": "Positive",
        "negative": "Negative",
    }
    return {name: [percent(share) for share in rows[column]] for column, name in names.items()}


def by_method(study: StudyResults) -> Html:
    stability = study.table("stability")
    sections = []
    for method in study.methods:
        slopes = study.selected(method)
        own = stability[stability["method"] == method].set_index("feature")
        frequent = own.index[own["selected"] > 0][:_SHOWN]
        rows = own[_SHARES].reindex(frequent.union(slopes.index, sort=False), fill_value=0)
        rows = rows.sort_values("selected", ascending=False, kind="stable")
        decimals = html.decimals_for(slopes.abs().max())
        columns = {
            "Predictor": marked(study, rows.index),
            "Slope on all rows, for one MAD": html.numbers(
                slopes.reindex(rows.index), decimals, signed=True
            ),
            **_share_columns(rows),
        }
        steady = (rows.loc[slopes.index, "selected"] >= STABLE).sum()
        summary = (
            f"{study.label(method)}: {count(len(slopes), 'predictor')} on all rows, of which "
            f"{steady} in at least {percent(STABLE)} of the subsamples"
        )
        sections.append(html.folded(summary, html.table(columns)))
    return html.join(*sections)


def fits_by_analysis(study: StudyResults) -> dict[str, tuple[pd.DataFrame, str]]:
    return {"Stability": (study.table("stability_fits"), "subsample")}


def failures(study: StudyResults) -> Html:
    return failures_and_warnings(study, fits_by_analysis(study))
