"""Tables with one row a sample."""

import re
from collections.abc import Sequence

import numpy as np

from crlasso.datasets.formats.detect import Content
from crlasso.datasets.formats.numbers import looks_numeric, split_unit
from crlasso.datasets.formats.options import ReadOptions
from crlasso.datasets.names import NameIndex, is_id_name, not_found, shown
from crlasso.datasets.tables.frame import Frame, RawData
from crlasso.datasets.tables.layout import Layout, find_layout
from crlasso.errors import InputError

_MAX_ID_POSITION = 200


def read_table(
    content: Content, options: ReadOptions, id_column: str | None, variables: Sequence[str]
) -> RawData:
    """Read a table. ``variables`` are the names that the study uses, the response first."""
    wanted = [*variables[:1], *([id_column] if id_column else [])]
    layout = find_layout(content.take_grid(options, wanted), wanted)
    if id_column is None:
        frame = as_frame(layout, evident_id(layout, variables))
    else:
        frame = as_frame(layout, find_id(layout, id_column))
    return RawData(frame, None, len(frame.samples), layout.notes)


def as_frame(layout: Layout, id_position: int | None) -> Frame:
    """The table with its samples named by one column, or numbered from 1."""
    grid, rows = layout.grid, layout.rows
    if id_position is None:
        numbers = [str(i + 1) for i in range(len(rows))]
        return Frame(grid, numbers, rows, layout.names, layout.columns)
    ids = grid.column(layout.columns[id_position], rows)
    ids = [name or f"({grid.line(row)})" for name, row in zip(ids, rows, strict=True)]
    names = [name for j, name in enumerate(layout.names) if j != id_position]
    columns = np.delete(layout.columns, id_position)
    return Frame(grid, ids, rows, names, columns, id_column=layout.names[id_position] or None)


def find_id(layout: Layout, name: str) -> int:
    """The position of the configured id column."""
    found = NameIndex(layout.names, free_spelling=True).find(name)
    if not found and not name.strip() and not layout.names[0]:
        return 0
    if not found:
        raise not_found(name, "id", layout.grid.file, layout.names)
    if len({tuple(layout.grid.column(layout.columns[j], layout.rows)) for j in found}) > 1:
        raise InputError(
            f"{layout.grid.file} has {len(found)} different columns named {shown(name)}, which "
            "is given as id.\nRename all but one."
        )
    return found[0]


def evident_id(layout: Layout, variables: Sequence[str]) -> int | None:
    """The column that plainly names the samples, if there is one among those not ``variables``."""
    used = NameIndex(variables, free_spelling=True)
    headed = [j for j, name in enumerate(layout.names[:_MAX_ID_POSITION]) if is_id_name(name)]
    is_first_headed = not layout.names[0] or 0 in headed
    first = [0, *headed] if is_first_headed else [*headed, 0]
    if not layout.names[0] and layout.grid.cell(layout.rows[0], layout.columns[0]).isdecimal():
        first = [*headed, *range(1, len(layout.names))[:1], 0]  # row numbers are a last resort
    # Each candidate, with the share of its values that must differ. Subjects can have many rows.
    for j, share in [(j, 0.9) for j in first] + [(0, 0.25)] * is_first_headed:
        cells = [cell for cell in layout.grid.column(layout.columns[j], layout.rows) if cell]
        if used.find(layout.names[j]) or len(set(cells)) < share * len(layout.rows):
            continue
        numbers = [cell for cell in cells if looks_numeric(cell)]
        is_text = len(numbers) < len(cells) / 2 and not all(map(_is_amount, cells))
        is_padded = any(re.fullmatch(r"0\d+", cell) for cell in numbers)
        is_headed = j in headed or not layout.names[j]
        if is_text or is_padded or (is_headed and all(map(str.isdecimal, numbers))):
            return j
    return None


def _is_amount(cell: str) -> bool:
    return bool(split_unit(cell)[1]) and not cell.isalnum() and "_" not in cell
