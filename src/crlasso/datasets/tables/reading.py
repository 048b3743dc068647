"""From files on disk to `RawData`: every source reads through these functions."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from crlasso.datasets.formats.detect import Content, read_grid
from crlasso.datasets.formats.options import ReadOptions
from crlasso.datasets.tables.frame import RawData
from crlasso.datasets.tables.geo import is_series_matrix, read_series_matrix
from crlasso.datasets.tables.layout import find_layout
from crlasso.datasets.tables.matrix import as_matrix, read_matrix_and_sheet
from crlasso.datasets.tables.sdrf import join_sdrf, read_sdrf
from crlasso.datasets.tables.table import read_table
from crlasso.errors import InputError


def read_files(
    path: Path, samples: Path | None, source: Mapping[str, Any], variables: Sequence[str]
) -> RawData:
    """Read a file and its sample sheet, if it has one. ``variables`` start with the response."""
    options = ReadOptions.of(source)
    id_column = None if source.get("id") is None else str(source["id"])
    if source["kind"] == "matrix":
        if samples is None:
            raise InputError("A source of kind matrix needs a path, and a sample sheet as samples.")
        quantitation = source.get("quantitation")
        return read_matrix_and_sheet(path, samples, options, id_column, variables, quantitation)
    content = Content.of(path, options)
    if is_series_matrix(content):
        return read_series_matrix(content, options)
    return read_table(content, options, id_column, variables)


def read_series(path: Path, source: Mapping[str, Any]) -> RawData:
    """Read a file that must be a GEO series matrix."""
    options = ReadOptions.of(source)
    return read_series_matrix(Content.of(path, options), options)


def read_magetab(
    matrix: Path,
    sdrf: Path,
    source: Mapping[str, Any],
    variables: Sequence[str],
    join: str = "name",
) -> RawData:
    """Read a MAGE-TAB matrix and join its SDRF."""
    options = ReadOptions.of(source)
    sheet = read_sdrf(sdrf, options)
    frame, notes = as_matrix(find_layout(read_grid(matrix, options)), source.get("quantitation"))
    return join_sdrf(frame, sheet, join, variables, notes)
