"""How often predictors are screened in and selected."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from crlasso.reporting.figures.canvas import HIGH, LOW, drawn, name_rows, panels, short


@drawn
def selection_shares(
    stability: pd.DataFrame,
    features: Sequence[str],
    names: Sequence[str],
    labels: Mapping[str, str],
) -> Figure:
    """For each method, a bar for each predictor: screened in, and selected by sign."""
    figure, [row] = panels(1.5 + 0.2 * len(features), columns=len(labels), sharey=True)
    positions = np.arange(len(features))
    for axes, (method, label) in zip(row, labels.items(), strict=True):
        own = (
            100
            * stability[stability["method"] == method]
            .set_index("feature")
            .reindex(features)[["screened", "positive", "negative"]]
        )
        axes.barh(positions, own["screened"], color="#dde1e6", label="screened in")
        axes.barh(positions, own["positive"], color=HIGH, label="selected, positive slope")
        axes.barh(
            positions,
            own["negative"],
            left=own["positive"],
            color=LOW,
            label="selected, negative slope",
        )
        axes.set(xlim=(0, 100), xticks=[0, 50, 100])
        axes.set_title(short([label])[0].replace(" (", "\n("), fontsize=9)
        axes.tick_params(labelsize=8, length=2)
    name_rows(row[0], names, fontsize=8)
    figure.supxlabel("Share of the subsamples (%)", fontsize=9.5)
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure
