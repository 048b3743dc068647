"""From files on disk to `RawData`: every source reads through these functions."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from crlasso.datasets.formats.detect import Content, read_grid
from crlasso.datasets.formats.grid import Grid
from crlasso.datasets.formats.options import ReadOptions
from crlasso.datasets.names import NameIndex, listing
from crlasso.datasets.tables.frame import Frame, RawData
from crlasso.datasets.tables.geo import is_series_matrix, read_series_matrix
from crlasso.datasets.tables.join import match_names, without_repeats
from crlasso.datasets.tables.layout import Layout, find_layout
from crlasso.datasets.tables.matrix import (
    as_matrix,
    as_sample_sheet,
    has_type_row,
    is_feature_heading,
    read_matrix_and_sheet,
)
from crlasso.datasets.tables.request import Request
from crlasso.datasets.tables.sdrf import as_sdrf, join_sdrf, read_sdrf
from crlasso.datasets.tables.table import as_frame, evident_id, find_id, read_table
from crlasso.errors import InputError


def open_data(path: Path, sheet: Path | None, request: Request) -> RawData:
    """Open any file, with its sample sheet if it has one, as samples by variables."""
    options, columns, wanted = request.options, list(request.variables), request.headings
    if sheet is not None and not request.every_sample:
        return read_matrix_and_sheet(
            path, sheet, options, request.id, columns, request.quantitation
        )
    content = Content.of(path, options)
    if is_series_matrix(content):
        return read_series_matrix(content, options)
    if not request.every_sample:
        return read_table(content, options, request.id, columns)
    layout = find_layout(content.take_grid(options, wanted), wanted)
    if not _is_matrix(layout, columns, has_sheet=sheet is not None):
        frame = as_frame(layout, _id_position(layout, request.id, request.default_id, columns))
        return RawData(frame, None, len(frame.samples), layout.notes)
    frame, notes = as_matrix(layout, request.quantitation)
    covariates = [c for c in columns if c in request.described or not frame.index.find(c)]
    rows = None
    if sheet is not None and covariates:
        grid = read_grid(sheet, options.for_sample_sheet(), covariates)
        rows = _sheet_rows(frame, grid, request.id, request.join, covariates)
    return RawData(frame, rows, len(frame.samples), notes)


def read_files(
    path: Path, samples: Path | None, source: Mapping[str, Any], variables: Sequence[str]
) -> RawData:
    """Read a source of kind table or matrix. ``variables`` start with the response."""
    sheet = samples if source["kind"] == "matrix" else None
    return open_data(path, sheet, Request.of(source, variables))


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


def _is_matrix(layout: Layout, columns: list[str], has_sheet: bool) -> bool:
    """Whether the samples are in columns."""
    if has_type_row(layout):
        return True
    across = NameIndex(layout.names)
    n_across = sum(bool(across.find(column)) for column in columns)
    if columns and n_across == len(columns):
        return False
    down = NameIndex(layout.grid.column(layout.columns[0], layout.rows))
    n_down = sum(bool(down.find(column)) for column in columns)
    if n_down == n_across:
        return has_sheet or (is_feature_heading(layout.names[0]) and not n_across)
    return n_down > n_across


def _id_position(
    layout: Layout, id: str | None, default_id: str | None, columns: list[str]
) -> int | None:
    if id is not None:
        return find_id(layout, id)
    if default_id and NameIndex(layout.names, free_spelling=True).find(default_id):
        return find_id(layout, default_id)
    return evident_id(layout, columns)


def _sheet_rows(matrix: Frame, grid: Grid, id: str | None, join: str, columns: list[str]) -> Frame:
    """The sheet's row for each of the matrix's samples."""
    if id is None and (sdrf := as_sdrf(grid)):
        raw = join_sdrf(matrix, sdrf, join, columns, [])
        rows = {at: k for k, at in enumerate(raw.predictors.sample_at.tolist())}
        sheet = raw.frames[0]
        pairs = {i: rows[at] for i, at in enumerate(matrix.sample_at.tolist()) if at in rows}
    else:
        sheet = as_sample_sheet(find_layout(grid, columns), matrix, id)
        sheet, _ = without_repeats(sheet, matrix.samples)
        pairs = match_names(matrix.samples, sheet.samples)
    if absent := [name for i, name in enumerate(matrix.samples) if i not in pairs]:
        raise InputError(
            f"{grid.file} has no row for these samples of {matrix.grid.file}: {listing(absent)}.\n"
            "Add them to it."
        )
    return sheet.take_samples(list(pairs.values()), matrix.samples)
