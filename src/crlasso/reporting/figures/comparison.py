"""Methods side by side."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from crlasso.reporting.figures.canvas import GREY, colour, drawn, name_rows, panels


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


@drawn
def distributions(
    fits: pd.DataFrame, columns: Mapping[str, str], labels: Mapping[str, str]
) -> Figure:
    """One panel of box plots for each column of the table."""
    figure, [row] = panels(0.9 + 0.36 * len(labels), columns=len(columns), sharey=True)
    for axes, (column, title) in zip(row, columns.items(), strict=True):
        for position, method in enumerate(labels):
            values = fits.loc[fits["method"] == method, column]
            draw_box(axes, values, method, position, widths=0.6, orientation="horizontal")
        axes.set_xlabel(title)
        axes.grid(axis="x")
    name_rows(row[0], list(labels.values()))
    return figure


@drawn
def differences(
    groups: Mapping[str, pd.DataFrame], labels: Mapping[str, str], meaning: str
) -> Figure:
    """Each method's ``difference`` and its interval, against a line at 0, a panel a group."""
    methods: Sequence[str] = list(labels)
    figure, [row] = panels(1.2 + 0.32 * len(methods), columns=len(groups), sharex=True, sharey=True)
    for axes, (title, rows) in zip(row, groups.items(), strict=True):
        for position, method in enumerate(methods):
            middle, low, high = rows.loc[
                method, ["difference", "difference_low", "difference_high"]
            ]
            axes.plot([low, high], [position, position], color=colour(method), linewidth=2)
            axes.plot(middle, position, "o", color=colour(method))
        axes.axvline(0, color=GREY, linestyle="--", linewidth=1)
        axes.set(title=title, xlabel=meaning)
        axes.grid(axis="x")
    name_rows(row[0], list(labels.values()))
    return figure
