"""How often predictors are screened in and selected."""

from collections.abc import Mapping, Sequence
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from crlasso.reporting.figures.canvas import (
    HIGH,
    LOW,
    WIDTH,
    Chart,
    name_rows,
    panels,
    room_for,
    short,
    styled,
)

_KEY = {"#dde1e6": "seen", HIGH: "selected, positive slope", LOW: "selected, negative slope"}


@styled()
def selection_shares(
    stability: pd.DataFrame,
    features: Sequence[str],
    names: Sequence[str],
    labels: Mapping[str, str],
    seeing_all: Sequence[str] = (),
) -> Chart:
    """For each method, a bar for each predictor: screened in, and selected by sign."""
    left = room_for(names)
    width, height = min(WIDTH, left + 2.5 + 1.5 * len(labels)), 1.45 + 0.2 * len(features)
    chart, [row] = panels(width, height, columns=len(labels), left=left, top=0.9, gap=(0.22, 0))
    places = np.arange(len(features))
    for axes, (method, label) in zip(row, labels.items(), strict=True):
        own = stability[stability["method"] == method].set_index("feature")
        own = 100 * own[["screened", "positive", "negative"]].reindex(features).fillna(0)
        seen = 100 if method in seeing_all else own["screened"]
        positive, negative = own["positive"], own["negative"]
        spans = ((0, seen), (0, positive), (positive, positive + negative))
        for tint, (start, end) in zip(_KEY, spans, strict=True):
            axes.hlines(places, start, end, color=tint, linewidth=11)
        axes.set(xlim=(0, 100), xticks=[0, 50, 100], yticks=[], ylim=(len(places) - 0.5, -0.5))
        axes.set_title(fill(short(label), 11 if len(labels) > 4 else 20, max_lines=3), fontsize=9)
        axes.tick_params(labelsize=8, length=2)
    name_rows(row[0], names, fontsize=8.5)
    chart.supxlabel("Share of the subsamples (%)", fontsize=9.5)
    key = [Patch(color=tint, label=meaning) for tint, meaning in _KEY.items()]
    chart.legend(handles=key, loc="upper center", ncols=3, columnspacing=1, handlelength=1)
    return chart
