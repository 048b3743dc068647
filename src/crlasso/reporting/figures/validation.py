"""Held-out predictions, shuffled responses and CR-Lasso's path."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from crlasso.reporting.figures.canvas import (
    GREY,
    HIGH,
    colour,
    drawn,
    panels,
    plain_log_labels,
    short,
)


def _panel_for_each(labels: Mapping[str, str], **options: Any) -> tuple[Figure, dict[str, Axes]]:
    rows = math.ceil(len(labels) / 4)
    columns = math.ceil(len(labels) / rows)
    figure, grid = panels(0.4 + 2.3 * rows + 0.8 * (columns < 3), rows, columns, **options)
    for unused in grid.flat[len(labels) :]:
        unused.set_visible(False)
    for axes, label in zip(grid.flat, short(labels.values()), strict=False):
        axes.set_title(label)
        axes.tick_params(labelbottom=True)
    return figure, dict(zip(labels, grid.flat, strict=False))


@drawn
def predicted_against_observed(
    residuals: pd.DataFrame, labels: Mapping[str, str], response: str
) -> Figure:
    figure, axes_of = _panel_for_each(labels, sharex=True, sharey=True)
    middle = residuals["observed"].mean()
    for method, axes in axes_of.items():
        own = residuals[residuals["method"] == method]
        axes.scatter(own["observed"], own["predicted"], s=10, alpha=0.7, color=colour(method))
        axes.axline((middle, middle), slope=1, color=GREY, linestyle="--", linewidth=1)
    figure.supxlabel(f"Observed {short([response], 60)[0]}", fontsize=10)
    figure.supylabel("Predicted", fontsize=10)
    return figure


@drawn
def shuffled_errors(errors: pd.DataFrame, labels: Mapping[str, str]) -> Figure:
    figure, axes_of = _panel_for_each(labels)
    for method, axes in axes_of.items():
        own = errors[errors["method"] == method].set_index("permutation")["rmspe"]
        axes.hist(own.drop(0).dropna(), bins=15, color=GREY, alpha=0.6)
        axes.axvline(own[0], color=HIGH, linewidth=2)
    figure.supxlabel("Cross-validated RMSPE", fontsize=10)
    figure.supylabel("Shuffles", fontsize=10)
    return figure


@drawn
def penalty_path(path: Mapping[str, Any]) -> Figure:
    figure, [[left, right]] = panels(3.5, columns=2, sharex=True)
    alphas, slopes, bic = (np.array(path[key]) for key in ("alphas", "slopes", "bic"))
    # λ = 0 has no place on a logarithmic axis: it is drawn one step past the smallest.
    positive = alphas[alphas > 0]
    alphas = np.where(alphas > 0, alphas, positive.min(initial=1.0) * 0.87)
    chosen = slopes[path["chosen"]] != 0
    for columns, tint in ((~chosen & slopes.any(axis=0), "#c5cbd2"), (chosen, colour("crlasso"))):
        if columns.any():
            left.plot(alphas, slopes[:, columns], color=tint, linewidth=0.9)
    allowed = np.array(path["admissible"])
    right.plot(alphas[allowed], bic[allowed], "o", markersize=3.5, color=colour("crlasso"))
    if not allowed.all():
        right.plot(
            alphas[~allowed], bic[~allowed], "x", color=GREY, label="ruled out by the 30% rule"
        )
        right.legend()
    left.set_ylabel("Slope for one MAD of the predictor")
    right.set_ylabel("BIC")
    for axes in (left, right):
        axes.axvline(alphas[path["chosen"]], color=GREY, linestyle="--", linewidth=1)
        axes.set(xscale="log", xlabel="Penalty λ")
        plain_log_labels(axes.xaxis)
    left.invert_xaxis()
    return figure
