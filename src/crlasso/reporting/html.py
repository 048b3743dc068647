"""Pieces of a page. Whatever is not already markup is escaped, so a user's text stays text."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from markupsafe import Markup, escape

MISSING = "–"


class Html(Markup):
    """Markup that a notebook shows as such."""

    def _repr_html_(self) -> str:
        return str(self)

    def __repr__(self) -> str:
        return "<section of a report>"


def join(*parts: Any) -> Html:
    """The parts one after another, leaving out the empty ones."""
    return Html("".join(escape(part) for part in parts if part))


def element(name: str, *parts: Any, **attributes: str) -> Html:
    pairs = "".join(f' {key.rstrip("_")}="{escape(value)}"' for key, value in attributes.items())
    return Html(f"<{name}{pairs}>{join(*parts)}</{name}>")


def paragraph(*parts: Any) -> Html:
    return element("p", *parts)


def heading(text: str, level: int = 2) -> Html:
    return element(f"h{level}", text)


def strong(text: str) -> Html:
    return element("strong", text)


def code(text: str) -> Html:
    return element("code", text)


def link(page: str, text: str) -> Html:
    return element("a", text, href=f"{page}.html")


def callout(kind: str, *blocks: Any) -> Html:
    return element("div", *blocks, class_=f"callout {kind}")


def bullets(items: Iterable[Any]) -> Html:
    return element("ul", *(element("li", item) for item in items))


def folded(summary: str, *blocks: Any) -> Html:
    return element("details", element("summary", summary), *blocks)


def table(
    columns: Mapping[Any, Iterable[Any]], text: Collection[int] = (0,), caption: str = ""
) -> Html:
    """A table from its columns, by heading. Those at the positions in ``text`` are set left."""

    def row(tag: str, cells: Iterable[Any]) -> Html:
        return element(
            "tr",
            *(
                element(tag, cell if isinstance(cell, str) else str(cell), **_style(at in text))
                for at, cell in enumerate(cells)
            ),
        )

    body = (row("td", cells) for cells in zip(*columns.values(), strict=True))
    grid = element("table", element("thead", row("th", columns)), element("tbody", *body))
    note = caption and element("p", caption, class_="caption")
    return join(element("div", grid, class_="table"), note)


def _style(is_text: bool) -> dict[str, str]:
    return {"class": "text"} if is_text else {}


def number(value: float | None, decimals: int = 2, signed: bool = False) -> str:
    if value is None or math.isnan(value):
        return MISSING
    kind = ".2e" if abs(value) >= 1e7 or decimals > 7 else f",.{decimals}f"
    return format(value, f"{'+' if signed else ''}z{kind}").replace("-", "−")


def numbers(values: Iterable[float | None], decimals: int = 2, signed: bool = False) -> list[str]:
    return [number(value, decimals, signed) for value in values]


def decimals_for(typical: float) -> int:
    """The decimals that show three significant digits of a value of this size."""
    return max(0, 2 - math.floor(math.log10(typical))) if 0 < typical < math.inf else 2


def percent(share: float, decimals: int = 0) -> str:
    return MISSING if math.isnan(share) else f"{number(100 * share, decimals)}%"


def intervals(
    lows: Iterable[float], highs: Iterable[float], decimals: int, signed: bool = False
) -> list[str]:
    return [
        MISSING if math.isnan(low) else " to ".join(numbers((low, high), decimals, signed))
        for low, high in zip(lows, highs, strict=True)
    ]


def with_errors(means: Iterable[float], errors: Iterable[float], decimals: int = 2) -> list[str]:
    """Each mean with its standard error in brackets."""
    return [
        number(mean, decimals) + ("" if math.isnan(error) else f" ({number(error, decimals)})")
        for mean, error in zip(means, errors, strict=True)
    ]


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def listing(names: Sequence[str], most: int = 12) -> str:
    """Names as in a sentence, cut short if there are many."""
    shown = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
