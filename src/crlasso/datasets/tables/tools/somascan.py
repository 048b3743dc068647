"""SomaScan's ADAT files: samples in rows, below a block that describes the reagents."""

import numpy as np

from crlasso.datasets.formats.grid import Grid
from crlasso.datasets.tables.frame import Frame, RawData
from crlasso.datasets.tables.labels import labels_of
from crlasso.datasets.tables.request import Request
from crlasso.errors import InputError

_MAX_HEAD_ROWS = 2000


def read(grid: Grid, request: Request) -> RawData | None:
    """SeqId names the features. The columns to its left describe the samples."""
    if not any(grid.cell(i, 0) == "^HEADER" for i in range(min(3, len(grid)))):
        return None
    first_cells = grid.column(0, np.arange(min(len(grid), _MAX_HEAD_ROWS)))
    begin = first_cells.index("^TABLE_BEGIN") + 1 if "^TABLE_BEGIN" in first_cells else len(grid)
    header = next((i for i in range(begin, len(first_cells)) if first_cells[i]), len(grid))
    if header + 1 >= len(grid) or header == begin:
        raise _damaged(grid, "has no samples below a line ^TABLE_BEGIN")
    corner = next(j for j, cell in enumerate(grid.row(begin)) if cell)
    kinds = grid.column(corner, np.arange(begin, header))
    if "SeqId" not in kinds:
        raise _damaged(grid, "has no row SeqId")
    cells = grid.row(begin + kinds.index("SeqId"))
    at = np.array([j for j in range(corner + 1, len(cells)) if cells[j]], dtype=np.intp)
    rows, names = np.arange(header + 1, len(grid)), [cells[j] for j in at]
    if not len(at) or (grid.widths[rows] <= at[-1]).any():
        raise _damaged(grid, "has rows that lack values")
    labels = labels_of(names, kinds, lambda k: grid.text(np.array([begin + k]), at)[0].tolist())
    headings = grid.row(header)[:corner]
    id_column = next((name for name in headings if name.lower() == "sampleid"), None)
    ids = grid.column(headings.index(id_column), rows) if id_column else [""] * len(rows)
    ids = [name or f"({grid.line(int(row))})" for name, row in zip(ids, rows, strict=True)]
    beside = np.flatnonzero([name not in ("", id_column) for name in headings])
    own = Frame(grid, ids, rows, [headings[j] for j in beside], beside, id_column=id_column)
    frame = Frame(grid, ids, rows, names, at, False, id_column, free_spelling=False, labels=labels)
    return RawData.of(frame, own, grid.notes)


def _damaged(grid: Grid, fault: str) -> InputError:
    return InputError(
        f"{grid.file} starts as a SomaScan ADAT file, but {fault}.\n"
        "It is cut off or damaged: download or save it again."
    )
