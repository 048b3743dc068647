"""The Broad Institute's GCT files. Version 1.3 has rows that describe the samples."""

from dataclasses import replace

import numpy as np

from crlasso.datasets.formats.grid import Grid
from crlasso.datasets.notes import note
from crlasso.datasets.tables.frame import RawData
from crlasso.datasets.tables.layout import Layout
from crlasso.datasets.tables.matrix import matrix_data
from crlasso.datasets.tables.request import Request
from crlasso.errors import InputError

_MISSING_DESCRIPTION = "-666"


def read(grid: Grid, request: Request) -> RawData | None:
    """The second line counts the features, the samples, and the annotations of each."""
    first = range(min(len(grid) - 3, 3))
    start = next((i for i in first if grid.cell(i, 0) in ("#1.2", "#1.3")), None)
    if start is None:
        return None
    sizes = " ".join(grid.row(start + 1)).split()
    if len(sizes) not in (2, 4) or not all(map(str.isdecimal, sizes)):
        return None
    n_features, n_samples, n_beside, n_above = map(int, [*sizes, "1", "0"][:4])
    names, rows = grid.row(start + 2), np.arange(start + 3, len(grid))
    while not names[-1]:
        names.pop()
    is_whole = (grid.widths[rows] >= len(names)).all()
    if not is_whole or len(names) <= 1 + n_beside or len(rows) <= n_above:
        raise InputError(
            f"{grid.place(start + 1)} declares {n_features:,} features and {n_samples:,} samples, "
            "but some rows lack cells.\nThe file is cut off or damaged: download or save it again."
        )
    is_short = len(rows) - n_above < n_features  # also after rows were deleted by hand
    notes = note("fewer_rows", [grid.file] if is_short else [], detail=f"{n_features:,}")
    layout = Layout(grid, names, np.arange(len(names)), rows, grid.notes + notes)
    samples = {j: names[j] for j in range(1 + n_beside, len(names))}
    raw = matrix_data(layout, 0, samples, n_above, request)
    if raw.descriptions is None:
        return raw
    own = replace(raw.descriptions, grid=grid.with_missing(_MISSING_DESCRIPTION))
    return replace(raw, descriptions=own)
