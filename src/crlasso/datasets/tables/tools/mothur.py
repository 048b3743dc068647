"""mothur's shared files: one row for each sample at each cutoff."""

from dataclasses import replace

import numpy as np

from crlasso.datasets.names import listing
from crlasso.datasets.notes import note
from crlasso.datasets.tables.frame import RawData
from crlasso.datasets.tables.layout import Layout
from crlasso.datasets.tables.request import Request
from crlasso.datasets.tables.table import as_frame
from crlasso.errors import InputError


def read(layout: Layout, request: Request) -> RawData | None:
    """Group names the samples; label and numOtus are not features."""
    names = layout.names
    if len(names) < 4 or names[:2] != ["label", "Group"] or not names[2].startswith("num"):
        return None
    if len(cutoffs := list(dict.fromkeys(layout.column(0)))) > 1:
        raise InputError(
            f"{layout.grid.file} has the samples at several cutoffs: {listing(cutoffs)}.\n"
            "Keep one, with mothur's make.shared(label=...)."
        )
    frame = as_frame(layout, 1)
    otus = replace(frame.take_variables(np.arange(2, len(frame.names))), free_spelling=False)
    notes = layout.notes + note("sample_columns", frame.names[:2])
    return RawData.of(otus, None, notes)
