"""Matrices with one column a sample, with one header row or MAGE-TAB's two."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from crlasso.datasets.dataset import Note
from crlasso.datasets.formats.detect import read_grid
from crlasso.datasets.formats.grid import Positions
from crlasso.datasets.formats.numbers import MISSING_NUMBER, looks_numeric
from crlasso.datasets.formats.options import ReadOptions
from crlasso.datasets.names import NameIndex, cleaned, listing, not_found, shown
from crlasso.datasets.notes import note
from crlasso.datasets.tables.frame import Frame, RawData
from crlasso.datasets.tables.join import best_id_column, join_samples
from crlasso.datasets.tables.layout import Layout, find_layout
from crlasso.datasets.tables.table import as_frame, find_id
from crlasso.errors import InputError

_TYPE_ROW = {"reporterref", "compositeelementref", "termsourceref", "coordinatesref"}
_FEATURE_HEADING = re.compile(r"(probe|gene|feature|wave)[a-z]*|[a-z]*ref|mz|ppm")
_MEASUREMENT = re.compile(r"signal|value|intensity|ratio|rma|mas5|norm|expr|log")
_NO_MEASUREMENT = re.compile(r"call|pval|detection|err|stdev|stddev|flag|beads|(min|max)signal")


def read_matrix_and_sheet(
    matrix: Path,
    sheet: Path,
    options: ReadOptions,
    id_column: str | None,
    variables: Sequence[str],
    quantitation: str | None = None,
) -> RawData:
    """Read a matrix and join its sample sheet. ``variables`` start with the response."""
    frame, notes = as_matrix(find_layout(read_grid(matrix, options)), quantitation)
    wanted = [*variables[:1], *([id_column] if id_column else [])]
    layout = find_layout(read_grid(sheet, options.for_sample_sheet(), wanted), wanted)
    return join_samples(frame, as_sample_sheet(layout, frame, id_column), notes + layout.notes)


def as_sample_sheet(layout: Layout, matrix: Frame, id_column: str | None) -> Frame:
    """The sheet, with its samples named by the id column or else the one that fits the matrix."""
    if id_column is not None:
        return as_frame(layout, find_id(layout, id_column))
    return as_frame(layout, best_id_column(as_frame(layout, None), matrix))


def as_matrix(layout: Layout, quantitation: str | None = None) -> tuple[Frame, list[Note]]:
    """The samples and features of a table with one row a feature."""
    layout = _with_names_first(layout)
    grid, rows, notes = layout.grid, layout.rows, list(layout.notes)
    chosen = np.arange(1, len(layout.columns))
    if has_type_row(layout):
        row = grid.row(rows[0])
        types, rows = [row[j] if j < len(row) else "" for j in layout.columns], rows[1:]
        chosen = _choose_type(layout, types, quantitation)
        if len(chosen) < len(types) - 1:
            notes += note("quantitation", [types[chosen[0]]])
    if not len(rows) or not len(chosen):
        raise InputError(
            f"{grid.file} holds no values. A matrix has the features' names in its first column, "
            "and one more column for each sample."
        )
    is_text = _text_columns(layout, rows, chosen)
    if is_text.all():
        cell = grid.cell(rows[0], layout.columns[chosen[0]])
        raise InputError(
            f"{grid.place(rows[0])}: the samples' columns hold text, such as {shown(cell)}.\n"
            "Give a matrix of numbers, or choose another quantitation if the file has several."
        )
    notes += note("annotation_columns", [layout.names[j] for j in chosen[is_text]])
    chosen = chosen[~is_text]
    samples = [layout.names[j] or f"(column {layout.columns[j] + 1})" for j in chosen]
    features = grid.column(layout.columns[0], rows)
    columns = layout.columns[chosen]
    return Frame(
        grid, samples, columns, features, rows, transposed=True, free_spelling=False
    ), notes


def is_feature_heading(name: str) -> bool:
    """Whether a column is headed as the features' names are."""
    return bool(_FEATURE_HEADING.fullmatch(cleaned(name)))


def _with_names_first(layout: Layout) -> Layout:
    """The layout led by the features' names: the first column, unless that holds measurements."""
    grid, rows = layout.grid, layout.rows[:: 1 + len(layout.rows) // 25]
    cells = grid.column(layout.columns[0], rows)
    if sum(looks_numeric(cell) and not cell.isdecimal() for cell in cells) <= len(cells) / 2:
        return layout
    if not layout.names[0] or is_feature_heading(layout.names[0]):
        return layout
    is_text = _text_columns(layout, layout.rows, np.arange(len(layout.columns)))
    if not is_text.any():
        raise InputError(
            f"{grid.file} has no column of feature names: its first, {shown(layout.names[0])}, "
            f"holds values such as {cells[-1]}.\nAdd the names as the first column. If those "
            "numbers are the names, head their column 'feature'."
        )
    first = int(is_text.argmax())
    order = [first, *(j for j in range(len(layout.columns)) if j != first)]
    return replace(layout, names=[layout.names[j] for j in order], columns=layout.columns[order])


def has_type_row(layout: Layout) -> bool:
    """Whether a second header row says what kind of value each column holds."""
    first = layout.grid.cell(layout.rows[0], layout.columns[0])
    if cleaned(first) in _TYPE_ROW:
        return True
    if not cleaned(layout.names[0]).endswith("ref"):
        return False
    cells = layout.grid.row(layout.rows[0])[1:]
    return not any(map(looks_numeric, cells)) and any(map(_is_text, cells))


def _choose_type(layout: Layout, types: list[str], quantitation: str | None) -> Positions:
    """The columns of one quantitation type."""
    kinds = [kind for kind in dict.fromkeys(types[1:]) if kind]
    if quantitation is not None:
        found = NameIndex(kinds, free_spelling=True).find(quantitation)
        found = found or NameIndex([k.rpartition(":")[2] for k in kinds], True).find(quantitation)
        if not found:
            raise not_found(quantitation, "quantitation", layout.grid.file, kinds)
        fitting = [kinds[k] for k in found]
    elif len(kinds) < 2 or max(Counter(layout.names[1:]).values()) == 1:
        return np.arange(1, len(types))
    else:
        words = {kind: cleaned(kind.rpartition(":")[2]) for kind in kinds}
        fitting = [kind for kind in kinds if not _NO_MEASUREMENT.search(words[kind])]
        if len(fitting) > 1:
            fitting = [kind for kind in fitting if _MEASUREMENT.search(words[kind])]
    if len(fitting) != 1:
        raise InputError(
            f"{layout.grid.place(layout.rows[0])} gives several values for each sample: "
            f"{listing(kinds, 20)}.\nName the one to use as the source's quantitation."
        )
    return np.flatnonzero([j > 0 and kind == fitting[0] for j, kind in enumerate(types)])


def _text_columns(layout: Layout, rows: Positions, chosen: Positions) -> np.ndarray:
    """Which columns, such as gene symbols, hold more text than numbers in a spread of rows."""
    balance = np.zeros(len(chosen), dtype=int)
    for i in rows[:: 1 + len(rows) // 25]:
        row = layout.grid.row(i)
        cells = [row[j] if j < len(row) else "" for j in layout.columns[chosen]]
        balance += [-1 if looks_numeric(cell) else _is_text(cell) for cell in cells]
    is_text = balance > 0
    # A sample with many "<0.1" is no annotation: its text must be reported, not ignored.
    for k in np.flatnonzero(is_text):
        cells = layout.grid.column(layout.columns[chosen[k]], rows[:1000])
        is_text[k] = sum(map(looks_numeric, cells)) < sum(map(_is_text, cells)) / 10
    return is_text


def _is_text(cell: str) -> bool:
    return not looks_numeric(cell) and cell.lower() not in MISSING_NUMBER
