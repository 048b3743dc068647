"""Cells as numbers, correctly rounded, with either decimal mark and no guessing between them."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from crlasso.datasets.formats.grid import Grid, Positions, cell_offsets
from crlasso.datasets.names import shown
from crlasso.errors import InputError

Mask = NDArray[np.bool_]

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "-nan", "null", "<na>", ".", "-", "--", "–", "—", "?"}
    | {"missing", "unknown", "not applicable", "not available", "not specified", "not collected"}
    | {"#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!", "#nv"}
)
# "None" is Python's missing number, but in a column of text it is an answer.
MISSING_NUMBER = MISSING | {"none"}

_EXPONENT = r"([eE][-+]?\d+)?"
_PLAIN = rf"^[-+]?((\d+\.?\d*|\.\d+){_EXPONENT}|(?i:inf|infinity))$"
_GROUPED_BY_SPACE = "^[-+]?\\d{1,3}([ \xa0\u2009\u202f'’]\\d{3})+([.,]\\d+)?$"
_WITH_MARK = {
    ".": rf"^[-+]?((\d+\.\d*|\.\d+){_EXPONENT}|[1-9]\d{{0,2}}(,\d\d\d?)*,\d{{3}}(\.\d*)?)$",
    ",": rf"^[-+]?(\d*,\d+{_EXPONENT}|[1-9]\d{{0,2}}(\.\d{{3}})+(,\d*)?)$",
}
_UNIT = re.compile(r"([-+−]?)\s*([$€£¥]?)\s*([-+−]?[\d.,]*\d)\s*([%$€£¥]|[^\W\d_][^\d]*)?")


@dataclass(frozen=True)
class Numbers:
    """Parsed cells. ``values`` is NaN both where a cell is missing and where it ``is_text``."""

    values: NDArray[np.float64]
    is_text: Mask


def read_numbers(grid: Grid, rows: Positions, columns: Positions) -> Numbers:
    """Parse a rectangle of cells."""
    shape = len(rows), len(columns)
    numbers = Numbers(np.empty(shape), np.zeros(shape, dtype=bool))
    missing = pa.array(sorted(MISSING_NUMBER | {text.lower() for text in grid.options.missing}))
    marks_matter = grid.options.decimal == "," or grid.delimiter == ";"
    for where, cells in grid.batches(rows, columns):
        values, is_text = _parse_plain(cells, missing)
        numbers.values[where] = values.reshape(len(where), -1)
        if is_text.any():
            numbers.is_text[where] = is_text.reshape(len(where), -1)
            marks_matter = marks_matter or _has_numbers(cells.filter(is_text))
    if marks_matter:
        _reread_with_marks(grid, rows, columns, numbers, missing)
    for text in grid.options.missing:
        if re.fullmatch(_PLAIN, text):
            numbers.values[numbers.values == float(text)] = np.nan
    return numbers


def is_missing(text: str, grid: Grid) -> bool:
    """Whether a cell of a text column has no value."""
    return text.lower() in MISSING or text.lower() in map(str.lower, grid.options.missing)


def looks_numeric(text: str) -> bool:
    """Whether a cell is a number under some decimal mark."""
    return bool(re.fullmatch(rf"[-+−]?[.,]?\d[\d.,]*{_EXPONENT}", text))


def split_unit(text: str) -> tuple[str, str]:
    """("45", "years") for "45 years". The unit is empty if the cell is not of that kind."""
    match = _UNIT.fullmatch(text)
    if not match or (match[2] and match[4]):
        return text, ""
    return match[1] + match[3], match[2] or match[4] or ""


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
    is_plain = _matches(rest, _PLAIN)
    values[others[is_plain]] = _cast(rest.filter(is_plain))
    is_missing = pc.is_in(pc.utf8_lower(rest.filter(~is_plain)), missing)
    is_text[others[~is_plain]] = ~is_missing.to_numpy(zero_copy_only=False)
    return values, is_text


def _reread_with_marks(
    grid: Grid, rows: Positions, columns: Positions, numbers: Numbers, missing: pa.Array
) -> None:
    """Read decimal commas and thousands separators into ``numbers``."""
    fits = {mark: np.zeros(numbers.values.shape, dtype=bool) for mark in _WITH_MARK}
    for where, cells in grid.batches(rows, columns):
        cells = _tidy(cells)
        for mark, pattern in _WITH_MARK.items():
            fits[mark][where] = _matches(cells, pattern).reshape(len(where), -1)
    if grid.delimiter is None:
        fits[","] &= numbers.is_text  # what the format held as a number needs no second reading
    comma = _uses_comma(grid, rows, columns, fits, numbers.is_text)
    for where, cells in grid.batches(rows, columns):
        cells = _tidy(cells)
        as_point = pc.replace_substring(cells, ",", "")
        as_comma = pc.replace_substring(pc.replace_substring(cells, ".", ""), ",", ".")
        cells = pc.if_else(fits["."][where].ravel(), as_point, cells)
        cells = pc.if_else(comma[where].ravel(), as_comma, cells)
        values, is_text = _parse_plain(cells, missing)
        numbers.values[where] = values.reshape(len(where), -1)
        numbers.is_text[where] = is_text.reshape(len(where), -1)
    if grid.options.decimal == "," and grid.delimiter:
        with_point = fits["."] & ~fits[","]
        numbers.values[with_point], numbers.is_text[with_point] = np.nan, True


def _uses_comma(
    grid: Grid, rows: Positions, columns: Positions, fits: dict[str, Mask], is_text: Mask
) -> Mask:
    """The cells to read with a decimal comma. "1,234" follows its column, or else its file."""
    if grid.options.decimal:
        return fits[","] & (grid.options.decimal == ",")
    either = fits["."] & fits[","]
    only_comma = fits[","] & ~either
    has_comma, has_point = only_comma.any(axis=0), (fits["."] & ~either).any(axis=0)
    silent = ~has_comma & ~has_point
    is_comma = np.where(silent, has_comma.any(), has_comma)
    is_point = np.where(silent, has_point.any(), has_point)
    # In a column with no comma of its own, "1.234" is more than a thousand only if all else agrees.
    has_doubt = either & (is_comma == is_point)
    if grid.delimiter != ";":
        has_doubt &= is_text | has_comma
        has_doubt |= either & ~is_text & is_comma & ~is_point
    if has_doubt.any():
        i, j = np.argwhere(has_doubt)[0]
        cell = grid.cell(rows[i], columns[j])
        raise InputError(
            f"{grid.place(rows[i])}: {shown(cell)} could be {cell.replace(',', '.')} or "
            f"{re.sub('[.,]', '', cell)}, and the other numbers do not settle which.\n"
            "Set the source's decimal to '.' or ',', or save the file without thousands separators."
        )
    return only_comma | (either & is_comma & ~is_point)


def _has_numbers(texts: pa.StringArray) -> bool:
    return bool(_matches(_tidy(texts), rf"^[-+]?[\d.,]+{_EXPONENT}$").any())


def _tidy(cells: pa.StringArray) -> pa.StringArray:
    """Undo a typeset minus, an accountant's brackets, and spaces between thousands."""
    if re.search(rb"[ ('\x80-\xff]", cells.buffers()[2] or b""):
        cells = pc.replace_substring_regex(cells, r"^[−–]\s*(\d)", r"-\1")
        cells = pc.replace_substring_regex(cells, r"^\((\d[\d.,]*)\)$", r"-\1")
        joined = pc.replace_substring_regex(cells, r"[^-+\d.,]", "")
        cells = pc.if_else(_matches(cells, _GROUPED_BY_SPACE), joined, cells)
    return cells


def _matches(cells: pa.StringArray, pattern: str) -> Mask:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def _cast(cells: pa.StringArray) -> NDArray[np.float64]:
    return cells.cast(pa.float64()).to_numpy()
