"""The look that all figures share, and embedding one in a page."""

import base64
import io
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from typing import Any, ParamSpec

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from crlasso.reporting.html import Html, element

P = ParamSpec("P")

WIDTH = 9.6
HIGH, LOW, GREY = "#c62828", "#1565c0", "#6b7682"
_DPI = 150

# Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = {
    "crlasso": "#d55e00",
    "sss": "#e69f00",
    "rlars": "#009e73",
    "mmlasso": "#56b4e9",
    "slts": "#cc79a7",
    "lasso": "#0072b2",
    "crlasso_exact": "#8c510a",
    "crlasso_lwop": "#8c510a",
    "crlasso_plus": "#1d2733",
}
_STYLE: Any = {
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "svg.fonttype": "none",
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e6e9ed",
    "legend.frameon": False,
}


def colour(method: str) -> str:
    return _COLOURS.get(method, GREY)


def short(names: Iterable[str], most: int = 26) -> list[str]:
    """Names that fit beside an axis. Long ones usually differ at their ends."""
    half = most // 2
    return [n if len(n) <= most else f"{n[: half - 1]}…{n[-half:]}" for n in names]


def panels(height: float, rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, Any]:
    """A figure as wide as the page, and its axes as a two-dimensional array."""
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def name_rows(axes: Axes, names: Sequence[str], **options: Any) -> None:
    """Label positions 0, 1, … from the top down."""
    axes.set_yticks(range(len(names)), short(names), **options)
    axes.set_ylim(len(names) - 0.5, -0.5)


def plain_log_labels(axis: Any) -> None:
    """Tick labels such as 0.01 and 100, as the usual ones are formulas."""
    low, high = sorted(axis.get_view_interval())
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("{x:g}" if high < 12 * low else "")


def drawn(draw: Callable[P, Figure]) -> Callable[P, Callable[[str], Html]]:
    """Draw in the shared style. The result takes a caption and gives the embedded picture."""

    @wraps(draw)
    def render(*arguments: P.args, **options: P.kwargs) -> Callable[[str], Html]:
        picture = io.BytesIO()
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            # The tables beside a figure show any letter that its font lacks.
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            draw(*arguments, **options).savefig(picture, format="svg", dpi=_DPI)
        source = "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()

        def captioned(caption: str) -> Html:
            image = Html('<img src="{}" alt="{}">').format(source, caption)
            return element("figure", image, element("figcaption", caption))

        return captioned

    return render
