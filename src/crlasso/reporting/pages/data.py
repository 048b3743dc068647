"""The data: what was read, what was screened in, and which cells deviate."""

import numpy as np
import pandas as pd

from crlasso.datasets.dataset import Dataset
from crlasso.reporting import html
from crlasso.reporting.figures import cells as figures
from crlasso.reporting.html import Html, count, paragraph, percent
from crlasso.reporting.pages.common import marked, star_note, title
from crlasso.reporting.results import StudyResults
from crlasso.studies import paper

_TRANSFORMS = {
    "none": "The predictors were not transformed.",
    "log": "The predictors were put on the natural-log scale.",
    "log2": "The predictors were put on the log2 scale.",
}


def opening(study: StudyResults) -> Html:
    return html.join(title(study, "The data"), summary(study), beside_paper(study))


def summary(study: StudyResults) -> Html:
    facts = study.overview
    kept = len(facts.features) - len(facts.covariates)
    screening = (
        f"The {kept:,} most correlated with the response, of {facts.n_candidates:,}, were kept."
        if kept < facts.n_candidates
        else "No predictor had to be screened out."
    )
    covariates = facts.covariates and (
        f" Kept as well, unscreened and untransformed: {html.listing(facts.covariates)}."
    )
    return paragraph(
        f"The input has {count(facts.n_samples_read, 'sample')} and "
        f"{count(facts.n_features_read, 'predictor')}; "
        f"{count(len(facts.samples), 'sample')} entered the analysis. The response is ",
        html.strong(facts.response),
        f". {_TRANSFORMS[facts.transform]} {screening}",
        covariates,
    )


def beside_paper(study: StudyResults) -> Html:
    rows = study.overview.beside_paper()
    if not rows:
        return Html()
    names, ours, printed = zip(*rows, strict=True)
    agree = ["yes" if mine == its else "NO" for mine, its in zip(ours, printed, strict=True)]
    return html.join(
        html.callout(
            "warning" if "NO" in agree else "good", paragraph(study.overview.agreement_with_paper())
        ),
        html.table(
            {"": map(str.capitalize, names), "Ours": ours, "The paper's": printed, "Same": agree}
        ),
        paragraph(f"The data are from Reppe et al. (2010), ArrayExpress {paper.ACCESSION}."),
    )


def rules_applied(study: StudyResults) -> Html:
    notes = study.overview.notes
    if not notes:
        return paragraph("No sample, column or cell had to be set aside, recoded or imputed.")
    columns = {
        "What was found, and what was done": [note["message"] for note in notes],
        "Count": [f"{note['count']:,}" for note in notes],
        "Which": [_names(note["names"]) for note in notes],
    }
    return html.table(columns, text=(0, 2))


def _names(names: list[str]) -> str:
    if len(names) <= 8:
        return ", ".join(names)
    return html.folded(html.listing(names, 3), html.listing(names, 1000))


def screening(study: StudyResults) -> Html:
    kept = study.table("screening")
    kept = kept[~kept["covariate"]]
    if kept.empty:
        return paragraph("There was nothing to screen: every predictor is a covariate.")
    first, last = kept.iloc[0], kept.dropna().iloc[-1]
    true = study.overview.true_features
    columns = {
        "Rank": range(1, len(kept) + 1),
        "Predictor": marked(study, kept["feature"]),
        "Correlation": html.numbers(kept["correlation"], 3, signed=True),
    }
    return html.join(
        paragraph(
            f"The strongest predictor is {first['feature']} (correlation "
            f"{html.number(first['correlation'])}), and the weakest one kept is "
            f"{last['feature']} ({html.number(last['correlation'])}).",
            true
            and f" Of the {len(true)} with a true effect, "
            f"{kept['feature'].isin(true).sum()} were kept.",
        ),
        figures.correlations(kept)(
            "The winsorized correlation of each kept predictor with the response."
        ),
        html.folded(
            f"Show the {count(len(kept), 'kept predictor')}",
            html.table(columns, text=(1,), caption=star_note(study)),
        ),
    )


def _flagged_shares(study: StudyResults) -> tuple[pd.Series, pd.Series]:
    cells, facts = study.table("cells"), study.overview
    by_feature = cells["feature"].value_counts().reindex(facts.features, fill_value=0)
    by_sample = cells["sample"].value_counts().reindex(facts.samples, fill_value=0)
    return by_feature / len(facts.samples), by_sample / len(facts.features)


def cells_in_words(study: StudyResults) -> Html:
    facts = study.overview
    total = len(facts.samples) * len(facts.features)
    if not facts.n_flagged_cells:
        return paragraph(f"DDC flags none of the {total:,} cells.")
    by_feature, by_sample = _flagged_shares(study)
    return paragraph(
        f"DDC flags {facts.n_flagged_cells:,} of the {total:,} cells "
        f"({percent(facts.n_flagged_cells / total, 2)}). The predictor with the most is "
        f"{by_feature.idxmax()} ({percent(by_feature.max(), 2)} of its cells), and the sample "
        f"with the most is {by_sample.idxmax()} ({percent(by_sample.max())}).",
        facts.is_bmd
        and (
            f" The paper has {percent(paper.FLAGGED_CELLS / paper.SAMPLES / paper.SCREENED, 2)}, "
            f"{paper.WORST_PROBE[0]} ({percent(paper.WORST_PROBE[1], 2)}) and patient "
            f"{paper.WORST_PATIENT[0]} ({percent(paper.WORST_PATIENT[1])}), its 13th row."
        ),
    )


def cell_map(study: StudyResults) -> Html:
    facts = study.overview
    missing = np.isnan(Dataset.load(study.folder / "work" / "screened.npz").X)
    residuals = study.table("cells").pivot(index="sample", columns="feature", values="residual")
    values = residuals.reindex(index=facts.samples, columns=facts.features).astype(float).fillna(0)
    picture = figures.cell_map(
        np.where(missing, np.nan, values.clip(-99, 99)),
        facts.samples,
        facts.features,
        "Standardized residual",
        5,
    )
    return html.join(
        cells_in_words(study),
        facts.unjudged_features
        and paragraph(
            f"DDC cannot judge {count(len(facts.unjudged_features), 'predictor')}, such as those "
            "with few distinct values, and flags nothing there: "
            f"{html.listing(facts.unjudged_features)}."
        ),
        picture(
            "A red cell is much higher than DDC predicts from the rest of its row, and a blue one "
            "much lower." + " Grey cells are missing." * bool(missing.any())
        ),
    )


def contamination(study: StudyResults) -> Html:
    if not study.overview.n_flagged_cells:
        return paragraph("With no flagged cell, there is nothing to show.")
    rows = study.overview.flagged_rows
    return html.join(
        figures.contamination(*_flagged_shares(study))(
            "The share of flagged cells by predictor and by sample. On clean, normally "
            "distributed data DDC flags about 1%."
        ),
        paragraph(
            f"DDC finds {count(len(rows), 'sample')} unusual as a whole: {html.listing(rows, 30)}. "
            "No sample is removed for that."
            if rows
            else "DDC finds no sample unusual as a whole."
        ),
    )
