"""One variable at a time: finding it, and turning its cells into numbers or indicators."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from crlasso.datasets.formats.grid import Block, Grid
from crlasso.datasets.formats.numbers import is_missing, read_numbers, split_unit
from crlasso.datasets.frame import Frame
from crlasso.datasets.names import cleaned, folded, listing, shown
from crlasso.errors import InputError

Floats = NDArray[np.float64]
LOGS = {"log": np.log, "log2": np.log2}


def find_variable(frame: Frame, name: str) -> int | None:
    """The position of a configured name. Several matches must agree, as in an SDRF they may."""
    found = frame.index.find(name)
    if len(found) < 2:
        return found[0] if found else None
    columns = [[_comparable(cell, frame) for cell in frame.text(j)] for j in found]
    fullest = max(columns, key=lambda cells: sum(map(bool, cells)))
    if any(a and a != b for cells in columns for a, b in zip(cells, fullest, strict=True)):
        places = [f"{shown(frame.names[j])} ({frame.variable_place(j)})" for j in found]
        raise InputError(
            f"{frame.grid.file}: {shown(name)} could be any of {listing(places)}, which differ.\n"
            "Give the name exactly and in full, or rename all but one in the file."
        )
    return found[columns.index(fullest)]


def check_one_unit(frame: Frame, j: int) -> None:
    """Refuse an SDRF variable whose unit column, on its right, is not the same throughout."""
    heading = frame.names[j + 1] if j + 1 < len(frame.names) else ""
    if "[" not in heading or not (
        cleaned(heading).startswith("unit") or "unit]" in folded(heading)
    ):
        return
    pairs = zip(frame.text(j), frame.text(j + 1), strict=True)
    units = {_singular(b) for a, b in pairs if _comparable(a, frame) and _comparable(b, frame)}
    if len(units) > 1:
        raise InputError(
            f"{frame.grid.file}: {shown(frame.names[j])} is in several units "
            f"({listing(sorted(units))}).\nConvert them to one unit in the file."
        )


def common_unit(frame: Frame, j: int) -> str | None:
    """The unit, if a variable's cells that are not bare numbers all carry the same one."""
    is_text = frame.numbers([j]).is_text[:, 0]
    units = [split_unit(cell)[1] for cell, odd in zip(frame.text(j), is_text, strict=True) if odd]
    # One "3a" among plain numbers is a category or a slip, not a unit.
    is_usual = len(units) > sum(not is_missing(cell, frame.grid) for cell in frame.text(j)) / 2
    return units[0] if is_usual and all(units) and len({*map(_singular, units)}) == 1 else None


def numeric_values(frame: Frame, j: int, unit: str | None, mend: str = "") -> Floats:
    """A variable that must be numbers, less their unit."""
    if unit is None:
        numbers = frame.numbers([j])
    else:
        cells = [_without_unit(cell, unit) for cell in frame.text(j)]
        source = frame.grid
        lines = source.lines[
            np.full(len(cells), frame.name_at[j]) if frame.transposed else frame.sample_at
        ]
        block = Block.of_rows([[cell or "NA"] for cell in cells], lines)
        grid = Grid(source.file, [block], source.options, delimiter=source.delimiter)
        numbers = read_numbers(grid, np.arange(len(cells)), np.array([0]))
    if numbers.is_text.any():
        raise stray_text(frame, int(numbers.is_text.argmax()), j, int(numbers.is_text.sum()), mend)
    return numbers.values[:, 0]


def stray_text(frame: Frame, i: int, j: int, count: int, mend: str) -> InputError:
    """The error for text where a number belongs."""
    cell = frame.text(j)[i]
    more = f" There are {count:,} such cells." if count > 1 else ""
    return InputError(
        f"{frame.place(i, j)} is {shown(cell)}, which is not a number.{more}\n"
        f"Correct or empty the cell, or list such text under the source's missing.{mend}"
    )


def levels_of(frame: Frame, j: int) -> tuple[str, ...]:
    """A text variable's values in order, each in its commonest spelling."""
    spelling: dict[str, str] = {}
    for cell, _ in Counter(frame.text(j)).most_common():
        if not is_missing(cell, frame.grid):
            spelling.setdefault(folded(cell), cell)
    return tuple(spelling[key] for key in sorted(spelling))


def indicator(frame: Frame, j: int, level: str, levels: Sequence[str]) -> Floats:
    """1 where the variable is ``level``, 0 at its other levels, and NaN where it is missing."""
    codes = {folded(other): float(other == level) for other in levels}
    values = np.full(len(frame.samples), np.nan)
    for i, cell in enumerate(frame.text(j)):
        if folded(cell) in codes:
            values[i] = codes[folded(cell)]
        elif not is_missing(cell, frame.grid):
            raise InputError(
                f"{frame.place(i, j)} is {shown(cell)}, but the model knows only "
                f"{listing(levels, 20)}.\nCorrect or empty the cell."
            )
    return values


def _comparable(cell: str, frame: Frame) -> str:
    return "" if is_missing(cell, frame.grid) else folded(cell)


def _singular(unit: str) -> str:
    return folded(unit).removesuffix("s") if len(unit) > 2 else unit


def _without_unit(cell: str, unit: str) -> str:
    number, found = split_unit(cell)
    return number if _singular(found) == _singular(unit) else cell
