"""Methods side by side."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes

from crlasso.reporting.figures.canvas import (
    DASHED,
    Chart,
    colour,
    name_rows,
    panels,
    room_for,
    styled,
)


def draw_box(
    axes: Axes, values: pd.Series, method: str, position: float, **options: object
) -> None:
    tint = colour(method)
    line = {"color": tint, "linewidth": 0.9}
    axes.boxplot(
        values.dropna(),
        positions=[position],
        patch_artist=True,
        manage_ticks=False,
        showcaps=False,
        boxprops={"facecolor": (tint, 0.35), "edgecolor": tint, "linewidth": 0.9},
        whiskerprops=line,
        medianprops={**line, "linewidth": 1.6},
        flierprops={"marker": ".", "markersize": 3, "markeredgecolor": tint},
        **options,  # type: ignore[arg-type]
    )


def _row_for_each(labels: Mapping[str, str], xlabel: str) -> tuple[Chart, Axes]:
    left = room_for(labels.values())
    chart, [[axes]] = panels(max(4.7, left + 3), 0.9 + 0.3 * len(labels), left=left, top=0.3)
    axes.set_xlabel(xlabel)
    axes.grid(axis="x")
    return chart, axes


@styled()
def distributions(fits: pd.DataFrame, score: str, labels: Mapping[str, str], meaning: str) -> Chart:
    """A box plot of one column of the table for each method."""
    chart, axes = _row_for_each(labels, meaning)
    for position, method in enumerate(labels):
        values = fits.loc[fits["method"] == method, score]
        draw_box(axes, values, method, position, widths=0.6, orientation="horizontal")
    name_rows(axes, list(labels.values()))
    return chart


@styled()
def differences(
    rows: pd.DataFrame, labels: Mapping[str, str], meaning: str, title: str = ""
) -> Chart:
    """Each method's ``difference`` and its interval, against a line at 0."""
    chart, axes = _row_for_each(labels, meaning)
    rows, places = rows.loc[list(labels)], range(len(labels))
    tints = [colour(method) for method in labels]
    axes.hlines(places, rows["difference_low"], rows["difference_high"], tints, linewidth=2)
    axes.scatter(rows["difference"], places, c=tints)
    axes.axvline(0, **DASHED)
    axes.set_title(title, fontweight="bold")
    name_rows(axes, list(labels.values()))
    return chart
