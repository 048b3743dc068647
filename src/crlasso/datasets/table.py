"""Tables with one row a sample."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from crlasso.datasets.formats.detect import read_grid
from crlasso.datasets.formats.numbers import looks_numeric
from crlasso.datasets.formats.options import ReadOptions
from crlasso.datasets.frame import Frame, RawData
from crlasso.datasets.layout import Layout, find_layout
from crlasso.datasets.names import NameIndex, cleaned, not_found, shown
from crlasso.errors import InputError

_ID_NAMES = {"id", "sampleid", "samplename", "sample", "patientid", "subjectid", "unnamed0"}


def read_table(
    path: Path, options: ReadOptions, id_column: str | None, variables: Sequence[str]
) -> RawData:
    """Read a table. ``variables`` are the names that the study uses, the response first."""
    wanted = [*variables[:1], *([id_column] if id_column else [])]
    layout = find_layout(read_grid(path, options, wanted), wanted)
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
    """The first column, if it is no variable and holds row names, unique text or plain ids."""
    name = layout.names[0]
    if name and any(NameIndex([name], free_spelling=True).find(other) for other in variables):
        return None
    cells = [cell for cell in layout.grid.column(layout.columns[0], layout.rows) if cell]
    if not name or cleaned(name) in _ID_NAMES:
        return 0 if name or len(cells) > len(layout.rows) / 2 else None
    is_text = sum(map(looks_numeric, cells)) < len(cells) / 2
    is_padded = any(cell.isdecimal() and cell[0] == "0" and len(cell) > 1 for cell in cells)
    # A few repeats are a fault to report, not a sign that the column is something else.
    is_unique = len(set(cells)) >= 0.9 * len(layout.rows)
    return 0 if is_unique and (is_text or is_padded) else None
