"""Cells as numbers, correctly rounded, with either decimal mark and no guessing between them."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from crlasso.datasets.formats.grid import Grid, Positions, cell_offsets
from crlasso.datasets.formats.marks import EXPONENT, Marks, Mask, commas_as_points, holds, matches
from crlasso.datasets.names import shown
from crlasso.errors import InputError

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "-nan", "null", "<na>", ".", "-", "--", "–", "—", "?"}
    | {"missing", "unknown", "not applicable", "not available", "not specified", "not collected"}
    | {"#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!", "#nv"}
)
# "None" is Python's missing number, but in a column of text it is an answer.
MISSING_NUMBER = MISSING | {"none"}

_PLAIN = rf"^[-+]?((\d+\.?\d*|\.\d+){EXPONENT}|(?i:inf|infinity))$"
_UNIT = re.compile(r"([-+−]?)\s*([$€£¥]?)\s*([-+−]?[\d.,]*\d)\s*([%$€£¥]|[^\W\d_][^\d]*)?")


@dataclass(frozen=True)
class Numbers:
    """Parsed cells. ``values`` is NaN both where a cell is missing and where it ``is_text``."""

    values: NDArray[np.float64]
    is_text: Mask


def read_numbers(
    grid: Grid, rows: Positions, columns: Positions, order: Literal["C", "F"] = "C"
) -> Numbers:
    """Parse a rectangle of cells into arrays with this memory layout."""
    shape = len(rows), len(columns)
    numbers = Numbers(np.empty(shape, order=order), np.zeros(shape, dtype=bool, order=order))
    as_thousands = np.zeros(shape, dtype=bool)
    missing = pa.array(sorted(MISSING_NUMBER | {text.lower() for text in grid.options.missing}))
    codes = [float(text) for text in grid.options.missing if re.fullmatch(_PLAIN, text)]
    for where, cells in grid.batches(rows, columns):
        values, is_text, is_guess = _parse(cells, grid.marks, missing)
        if codes:
            values = np.where(np.isin(values, codes), np.nan, values)
        is_run = (np.diff(where) == 1).all()  # a slice is filled far sooner than a list of rows
        filled = slice(where[0], where[-1] + 1) if is_run else where
        numbers.values[filled] = values.reshape(len(where), -1)
        for target, found in ((numbers.is_text, is_text), (as_thousands, is_guess)):
            if found.any():
                target[filled] = found.reshape(len(where), -1)
    if as_thousands.any():
        _check_thousands(grid, rows, columns, numbers.values, as_thousands)
    return numbers


def is_missing(text: str, grid: Grid) -> bool:
    """Whether a cell of a text column has no value."""
    return text.lower() in MISSING or text.lower() in map(str.lower, grid.options.missing)


def looks_numeric(text: str) -> bool:
    """Whether a cell is a number under some decimal mark."""
    return bool(re.fullmatch(rf"[-+−]?[.,]?\d[\d.,]*{EXPONENT}", text))


def split_unit(text: str) -> tuple[str, str]:
    """("45", "years") for "45 years". The unit is empty if the cell is not of that kind."""
    match = _UNIT.fullmatch(text)
    if not match or (match[2] and match[4]):
        return text, ""
    return match[1] + match[3], match[2] or match[4] or ""


def _parse(
    cells: pa.StringArray, marks: Marks, missing: pa.Array
) -> tuple[NDArray[np.float64], Mask, Mask]:
    """The cells' values, which are text, and which were taken to have a thousands separator."""
    as_thousands = np.zeros(len(cells), dtype=bool)
    if marks.usual == ".":
        values, is_text = _parse_plain(cells, missing)
        unsettled = is_text
    else:
        values, is_text = _parse_plain(commas_as_points(cells), missing)
        unsettled = is_text.copy()
        for mark in "." if marks.usual else ".,":
            if holds(cells, mark.encode()):
                unsettled |= pc.match_substring(cells, mark).to_numpy(zero_copy_only=False)
    if (again := np.flatnonzero(unsettled)).size:
        respelled, as_thousands[again] = marks.respell(cells.take(again))
        values = values.copy()
        values[again], is_text[again] = _parse_plain(respelled, missing)
    return values, is_text, as_thousands


def _parse_plain(cells: pa.StringArray, missing: pa.Array) -> tuple[NDArray[np.float64], Mask]:
    """The values of cells written the way a program writes them, and which others are text."""
    offsets = cell_offsets(cells)
    content = np.frombuffer(cells.buffers()[2] or b"\0", dtype=np.uint8)
    ends_in_digit = content.take(offsets[1:] - 1, mode="clip") - np.uint8(ord("0")) < 10
    is_number = ends_in_digit & (offsets[1:] > offsets[:-1])
    values = np.full(len(cells), np.nan)
    is_text = np.zeros(len(cells), dtype=bool)
    try:
        # A failing cast is slow, so a few cells go first.
        _cast(cells[:256].filter(is_number[:256]))
        if is_number.all():
            return _cast(cells), is_text
        values[is_number] = _cast(cells.filter(is_number))
    except pa.ArrowInvalid:
        is_number[:] = False
    others = np.flatnonzero(~is_number)
    rest = cells.take(others)
    is_plain = matches(rest, _PLAIN)
    values[others[is_plain]] = _cast(rest.filter(is_plain))
    is_missing = pc.is_in(pc.utf8_lower(rest.filter(~is_plain)), missing)
    is_text[others[~is_plain]] = ~is_missing.to_numpy(zero_copy_only=False)
    return values, is_text


def _check_thousands(
    grid: Grid, rows: Positions, columns: Positions, values: NDArray[np.float64], guessed: Mask
) -> None:
    """Refuse "1,234" unless the file shows a separator in it: among 1.5 and 2.25 it is a slip."""
    if grid.marks.may_group:
        if grid.marks.does_group:
            return
        guessed = guessed & (values != np.round(values)).any(axis=0, where=~np.isnan(values))
    for i, j in np.argwhere(guessed)[:1]:
        cell = grid.cell(rows[i], columns[j])
        raise InputError(
            f"{grid.place(rows[i])}: {shown(cell)} could be {cell.replace(',', '.')} or "
            f"{re.sub('[.,]', '', cell)}, and the other numbers do not settle which.\n"
            "Correct the cell, or set the source's decimal to '.' or ','."
        )


def _cast(cells: pa.StringArray) -> NDArray[np.float64]:
    return cells.cast(pa.float64()).to_numpy()
