"""The screening and the deviating cells."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from numpy.typing import NDArray

from crlasso.reporting.figures.canvas import GREY, HIGH, LOW, drawn, panels, short

_MOST_NAMES = 110
_BLUE_TO_RED = LinearSegmentedColormap.from_list("cells", [LOW, "#f7f7f2", HIGH]).with_extremes(
    bad="#b8bec6"
)


@drawn
def correlations(screening: pd.DataFrame) -> Figure:
    figure, [[axes]] = panels(2.8)
    values = screening["correlation"]
    for rows, tint, name in ((values >= 0, HIGH, "positive"), (values < 0, LOW, "negative")):
        axes.scatter(np.flatnonzero(rows) + 1, values[rows].abs(), s=14, color=tint, label=name)
    axes.set(xlabel="Rank", ylabel="Size of the correlation", ylim=(0, None))
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.legend(loc="lower left")
    axes.grid(axis="y")
    return figure


@drawn
def cell_map(
    values: NDArray[np.float64],
    samples: Sequence[str],
    features: Sequence[str],
    meaning: str,
    limit: float,
) -> Figure:
    """Samples by predictors: red above 0, blue below, grey where a cell is missing."""
    figure, [[axes]] = panels(min(10.0, 2.4 + 0.088 * len(samples)))
    image = axes.imshow(
        values, cmap=_BLUE_TO_RED, vmin=-limit, vmax=limit, aspect="auto", interpolation="nearest"
    )
    _name_ticks(axes.xaxis, features, "Predictor", rotation=90)
    _name_ticks(axes.yaxis, samples, "Sample")
    figure.colorbar(image, ax=axes, label=meaning, shrink=0.45, pad=0.01, extend="both")
    return figure


def _name_ticks(axis: Axis, names: Sequence[str], what: str, rotation: int = 0) -> None:
    step = -(-len(names) // _MOST_NAMES)
    size = 5.5 if len(names) > 40 else 8
    shown = short(names[::step], 20)
    axis.set_ticks(range(0, len(names), step), shown, fontsize=size, rotation=rotation)
    axis.set_tick_params(length=1.5)
    axis.set_label_text(what if step == 1 else f"{what} (one in {step} is named)")


@drawn
def contamination(by_feature: pd.Series, by_sample: pd.Series) -> Figure:
    figure, axes_grid = panels(4.6, rows=2)
    for axes, shares, what in zip(
        axes_grid.flat, (by_feature, by_sample), ("Predictors", "Samples"), strict=True
    ):
        axes.bar(np.arange(len(shares)) + 1, 100 * shares, color=GREY, width=0.8)
        worst = int(np.argmax(shares))
        axes.annotate(
            short([shares.index[worst]])[0],
            (worst + 1, 100 * shares.iloc[worst]),
            xytext=(0, 2),
            textcoords="offset points",
            ha="center",
            fontsize=8,
        )
        axes.set(xlabel=f"{what}, in the order of the map", ylabel="Cells flagged (%)")
        axes.xaxis.get_major_locator().set_params(integer=True)
        axes.margins(x=0.02, y=0.15)
        axes.grid(axis="y")
    return figure
