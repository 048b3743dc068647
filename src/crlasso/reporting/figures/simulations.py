"""The simulation study's grids: a row for each distribution, a column for each contamination."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from crlasso.reporting.figures.canvas import WIDTH, Chart, colour, panels, plain_log_labels, styled
from crlasso.reporting.figures.comparison import draw_box
from crlasso.reporting.views.simulations import DISTRIBUTION_NAMES


def _grid(
    rows: pd.DataFrame, labels: Mapping[str, str], score: str
) -> tuple[Chart, Iterator[tuple[Axes, pd.DataFrame]]]:
    distributions = list(rows["distribution"].unique())
    sizes = rows.groupby("contamination")["gamma"].nunique()
    figure, grid = panels(
        WIDTH,
        1.1 + 2.6 * len(distributions),
        len(distributions),
        len(sizes),
        top=0.75,
        bottom=0.35,
        gap=(0.2, 0.7),
        sharey="row",
        width_ratios=sizes + 0.3,
    )
    key = [Patch(color=colour(method), label=label) for method, label in labels.items()]
    figure.legend(
        handles=key,
        loc="upper center",
        ncols=min(len(key), 8),
        columnspacing=1,
        handlelength=1,
    )
    cells = []
    for axes_row, distribution in zip(grid, distributions, strict=True):
        axes_row[0].set_ylabel(f"{score}, {DISTRIBUTION_NAMES[distribution]} predictors")
        for axes, rate in zip(axes_row, sizes.index, strict=True):
            own = rows[(rows["distribution"] == distribution) & (rows["contamination"] == rate)]
            gammas = sorted(own["gamma"].unique())
            axes.set_xticks(range(len(gammas)), [f"γ = {g:g}" if rate else "clean" for g in gammas])
            axes.set(title=f"e = {100 * rate:g}%", xlim=(-0.5, max(len(gammas), 1) - 0.5))
            axes.grid(axis="y")
            place = own["gamma"].map({gamma: at for at, gamma in enumerate(gammas)})
            cells.append((axes, own.assign(place=place)))
    return figure, iter(cells)


def _offsets(labels: Mapping[str, str], width: float) -> dict[str, float]:
    steps = (np.arange(len(labels)) + 0.5) / len(labels) - 0.5
    return dict(zip(labels, width * steps, strict=True))


@styled()
def error_boxes(fits: pd.DataFrame, labels: Mapping[str, str]) -> Chart:
    figure, cells = _grid(fits, labels, "RMSPE")
    offsets = _offsets(labels, 0.85)
    for axes, own in cells:
        for (place, method), rows in own[own["method"].isin(labels)].groupby(["place", "method"]):
            draw_box(
                axes, rows["rmspe"], method, place + offsets[method], widths=0.68 / len(labels)
            )
    for scaled in figure.axes:
        scaled.set_yscale("log")
    for scaled in figure.axes:
        plain_log_labels(scaled.yaxis)
    return figure


@styled()
def mean_f1(summary: pd.DataFrame, labels: Mapping[str, str]) -> Chart:
    figure, cells = _grid(summary, labels, "Mean F1")
    for axes, own in cells:
        for method, offset in _offsets(labels, 0.35).items():
            rows = own[own["method"] == method].sort_values("place")
            axes.errorbar(
                rows["place"] + offset,
                rows["f1"],
                rows["f1_se"].fillna(0),
                color=colour(method),
                marker="o",
                markersize=3.5,
                linewidth=1.1,
            )
        axes.set_ylim(0, 1.02)
    return figure
