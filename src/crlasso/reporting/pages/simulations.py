"""The paper's simulation study: its section 3 and three appendices."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from crlasso.reporting import html
from crlasso.reporting.figures import simulations as figures
from crlasso.reporting.figures.simulations import DISTRIBUTION_NAMES
from crlasso.reporting.html import Html, count, paragraph, strong
from crlasso.reporting.pages.common import failures_and_warnings, labels_of, method_descriptions
from crlasso.reporting.results import Results
from crlasso.studies import paper
from crlasso.studies.analyses.simulation_tables import SCENARIO_COLUMNS

_UNREFITTED = "crlasso_lwop"
_ABSENT = "The grid has no such scenario."
_BOXES = "e is the share of outliers and γ their size. The scale is logarithmic; the noise is 3."


def opening(results: Results) -> Html:
    summary = results.table("simulations_summary")
    counts = summary["n_fits"]
    replicates = f"{counts.min()}" + f" to {counts.max()}" * bool(counts.min() != counts.max())
    return html.join(
        html.heading("Simulation study", 1),
        html.callout(
            "synthetic", paragraph(strong("Synthetic data."), " Every data set here is simulated.")
        ),
        paragraph(
            f"{count(len(summary.drop_duplicates(SCENARIO_COLUMNS)), 'scenario')} with "
            f"{replicates} "
            f"replicates each; the paper has {paper.REPLICATES}. A data set has "
            f"{summary['samples'].iloc[0]} rows. Neighbouring predictors correlate at 0.5, "
            "the first ten "
            "have slope 1, and the error has standard deviation 3. In each column, and in "
            "the error, a "
            "share e of the cells is shifted by ±N(γ, 1). The test set is the clean design with "
            "fresh errors."
        ),
        html.folded("Show the methods", method_descriptions(results)),
    )


def _select(rows: pd.DataFrame, *, rowwise: bool = False, cauchy: bool = False) -> pd.DataFrame:
    """The scenarios of one kind, with the clean ones that they are compared with."""
    rows = rows[(rows["distribution"] == "cauchy") == cauchy]
    own = rows[rows["rowwise"] == rowwise]
    key = ["predictors", "distribution"]
    related = pd.MultiIndex.from_frame(rows[key]).isin(pd.MultiIndex.from_frame(own[key]))
    return rows[related & ((rows["rowwise"] == rowwise) | (rows["contamination"] == 0))]


def _compared(results: Results) -> dict[str, str]:
    return labels_of(results, [m for m in results.methods if m != _UNREFITTED] or [_UNREFITTED])


def _scenario_table(
    results: Results, summary: pd.DataFrame, score: str, methods: Sequence[str]
) -> Html:
    wide = summary.pivot(index=SCENARIO_COLUMNS, columns="method", values=[score, f"{score}_se"])
    scenarios = wide.index.to_frame(index=False)
    columns = {
        "Predictors": scenarios["distribution"].map(DISTRIBUTION_NAMES),
        "e": [f"{100 * rate:g}%" for rate in scenarios["contamination"]],
        "γ": [f"{gamma:g}" if gamma else html.MISSING for gamma in scenarios["gamma"]],
    }
    for method in methods:
        columns[results.label(method)] = html.with_errors(
            wide[score, method], wide[f"{score}_se", method]
        )
    return html.table(columns, caption="Means, with standard errors in brackets.")


def _leaders(results: Results, summary: pd.DataFrame, score: str = "rmspe") -> str:
    """In how many scenarios each of the paper's methods has the lowest mean error."""
    rows = summary[summary["method"].isin(paper.METHODS)].dropna(subset=score)
    if rows["method"].nunique() < 2:
        return ""
    wins = rows.loc[rows.groupby(SCENARIO_COLUMNS)[score].idxmin(), "method"].value_counts()
    tally = html.listing([f"{results.label(method)} in {n}" for method, n in wins.items()])
    return (
        f"Among the paper's methods, over {count(int(wins.sum()), 'scenario')}, the lowest mean "
        f"error belongs to {tally}."
    )


def _by_size(results: Results, **kind: bool) -> list[tuple[int, pd.DataFrame, pd.DataFrame]]:
    fits, summary = (
        _select(results.table(name), **kind) for name in ("simulations", "simulations_summary")
    )
    return [(p, fits[fits["predictors"] == p], rows) for p, rows in summary.groupby("predictors")]


def cellwise(results: Results) -> Html:
    labels = _compared(results)
    sections = [
        html.join(
            html.heading(f"{p} predictors", 3),
            paragraph(_leaders(results, summary)),
            figures.error_boxes(fits, labels)(f"Prediction errors with {p} predictors. {_BOXES}"),
            html.folded(
                "Show the mean RMSPEs", _scenario_table(results, summary, "rmspe", list(labels))
            ),
            figures.mean_f1(summary, labels)(
                f"Selection with {p} predictors: mean F1 and one standard error."
            ),
            html.folded(
                "Show the mean F1 scores", _scenario_table(results, summary, "f1", list(labels))
            ),
        )
        for p, fits, summary in _by_size(results)
    ]
    return html.join(*sections) or paragraph(_ABSENT)


def refit(results: Results) -> Html:
    sizes = _by_size(results)
    if not sizes or not {"crlasso", _UNREFITTED} <= set(results.methods):
        return paragraph(
            f"This needs cellwise scenarios and the methods crlasso and {_UNREFITTED}."
        )
    p, fits, summary = sizes[0]

    def extremes(rows: pd.DataFrame) -> pd.DataFrame:
        worst = rows["contamination"] == rows["contamination"].max()
        return rows[(rows["contamination"] == 0) | (worst & (rows["gamma"] == rows["gamma"].max()))]

    means = summary.pivot(index=SCENARIO_COLUMNS, columns="method", values="rmspe")
    helped = int((means["crlasso"] < means[_UNREFITTED]).sum())
    return html.join(
        paragraph(
            f"With {p} predictors, the refit lowers the mean RMSPE in {helped} of "
            f"{count(len(means), 'scenario')}."
        ),
        figures.error_boxes(extremes(fits), labels_of(results))(
            f"CR-LWOP is CR-Lasso without the refit. {_BOXES}"
        ),
        _scenario_table(results, extremes(summary), "rmspe", ["crlasso", _UNREFITTED]),
    )


def rowwise(results: Results) -> Html:
    labels = _compared(results)
    sections = [
        html.join(
            paragraph(_leaders(results, summary)),
            figures.error_boxes(fits, labels)(
                f"Prediction errors with {p} predictors and outliers in whole rows. {_BOXES}"
            ),
            _rowwise_f1(results, summary, list(labels)),
        )
        for p, fits, summary in _by_size(results, rowwise=True)
    ]
    return html.join(*sections) or paragraph(_ABSENT)


def _rowwise_f1(results: Results, summary: pd.DataFrame, methods: Sequence[str]) -> Html:
    lines = []
    keys = ["contamination", "gamma", "distribution", "samples", "predictors"]
    for (rate, gamma, distribution, n, p), rows in summary.groupby(keys):
        own = rows.set_index("method").loc[methods]
        scenario = (
            f"{DISTRIBUTION_NAMES[distribution]}, e = {100 * rate:g}%"
            + f", γ = {gamma:g}" * bool(rate)
        )
        lines.append([scenario, "ours", *html.with_errors(own["f1"], own["f1_se"])])
        printed = paper.ROWWISE_F1.get((rate, distribution))
        if printed and (n, p) == (200, 50) and gamma in (0, 8):
            lines.append(["", "the paper's", *html.numbers(map(printed.get, methods))])
    headings = ["Scenario", "Whose", *results.labels(methods)]
    columns = dict(zip(headings, zip(*lines, strict=True), strict=True))
    return html.table(columns, text=(0, 1), caption="Mean F1, with standard errors in brackets.")


def cauchy(results: Results) -> Html:
    labels = _compared(results)
    sections = [
        html.join(
            paragraph(
                "Single errors can be huge here, so the table gives the mean of their natural "
                f"logarithms; the error alone gives {np.log(3):.2f}. ",
                _leaders(results, summary, "log_rmspe"),
            ),
            figures.error_boxes(fits, labels)(
                f"Prediction errors with {p} Cauchy predictors. {_BOXES}"
            ),
            _scenario_table(results, summary, "log_rmspe", list(labels)),
        )
        for p, fits, summary in _by_size(results, cauchy=True)
    ]
    return html.join(*sections) or paragraph(_ABSENT)


def failures(results: Results) -> Html:
    groups = results.table("simulations").groupby(["predictors", "distribution"], sort=False)
    return failures_and_warnings(
        results,
        {f"p = {p}, {DISTRIBUTION_NAMES[name]}": (fits, "replicate") for (p, name), fits in groups},
    )
