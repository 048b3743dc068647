"""The Broad Institute's GCT files. Version 1.3 has rows that describe the samples."""

from dataclasses import replace

import numpy as np

from crlasso.datasets.formats.grid import Grid
from crlasso.datasets.tables.frame import RawData
from crlasso.datasets.tables.layout import Layout
from crlasso.datasets.tables.matrix import matrix_data
from crlasso.datasets.tables.request import Request
from crlasso.errors import InputError

_MISSING_DESCRIPTION = "-666"


def read(grid: Grid, request: Request) -> RawData | None:
    """The second line counts the features, the samples, and the annotations of each."""
    if len(grid) < 4 or grid.cell(0, 0) not in ("#1.2", "#1.3"):
        return None
    sizes = " ".join(grid.row(1)).split()
    if len(sizes) not in (2, 4) or not all(map(str.isdecimal, sizes)):
        return None
    n_features, n_samples, n_beside, n_above = map(int, [*sizes, "1", "0"][:4])
    names, rows = grid.row(2), np.arange(3, len(grid))
    while not names[-1]:
        names.pop()
    # Rows and samples that were deleted by hand leave the counts too high, and do no harm.
    is_whole = (grid.widths[rows] >= len(names)).all()
    if not is_whole or len(names) <= 1 + n_beside or len(rows) <= n_above:
        raise InputError(
            f"{grid.place(1)} declares {n_features:,} features and {n_samples:,} samples, but "
            "some rows lack cells.\nThe file is cut off or damaged: download or save it again."
        )
    layout = Layout(grid, names, np.arange(len(names)), rows, grid.notes)
    samples = {j: names[j] for j in range(1 + n_beside, len(names))}
    raw = matrix_data(layout, 0, samples, n_above, request)
    if raw.descriptions is None:
        return raw
    own = replace(raw.descriptions, grid=grid.with_missing(_MISSING_DESCRIPTION))
    return replace(raw, descriptions=own)
