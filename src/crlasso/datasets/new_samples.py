"""Reading the samples that a saved model is to predict."""

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from crlasso.atomic import StrPath
from crlasso.datasets.formats.detect import read_grid
from crlasso.datasets.formats.grid import Grid
from crlasso.datasets.formats.options import ReadOptions
from crlasso.datasets.frame import Frame
from crlasso.datasets.geo import read_series_matrix
from crlasso.datasets.join import match_names, without_repeats
from crlasso.datasets.layout import Layout, find_layout
from crlasso.datasets.matrix import as_matrix, as_sample_sheet, has_type_row
from crlasso.datasets.names import NameIndex, cleaned, listing, shown
from crlasso.datasets.recipe import Recipe
from crlasso.datasets.sdrf import as_sdrf, join_sdrf
from crlasso.datasets.table import as_frame, evident_id, find_id
from crlasso.datasets.variables import (
    LOGS,
    Floats,
    find_variable,
    indicator,
    numeric_values,
    stray_text,
)
from crlasso.errors import InputError


def read_new_samples(
    path: StrPath,
    recipes: Sequence[Recipe],
    *,
    id: str | None = None,
    default_id: str | None = None,
    samples: StrPath | None = None,
    **text_options: Any,
) -> tuple[list[str], Floats]:
    """Make a model's features for every sample in a file.

    Parameters
    ----------
    path : path
        A table with one row a sample, a matrix with one column a sample, or a MAGE-TAB or GEO
        matrix. Which it is follows from where the recipes' columns are named.
    recipes : sequence of Recipe
    id : str, optional
        The column that names the samples: in the table, or in the sample sheet.
    default_id : str, optional
        As ``id``, but used only if the column is there.
    samples : path, optional
        A matrix's sample sheet or SDRF, for covariates.
    **text_options
        A source's ``sheet``, ``object``, ``encoding``, ``delimiter``, ``decimal``, ``missing``,
        ``quantitation`` and ``join``.

    Returns
    -------
    sample_ids : list of str
        One for each sample in the file, in order, repeats included.
    X : ndarray of shape (n_samples, len(recipes))
        NaN where a cell is missing, infinite, or not positive under a log.
    """
    known = {"quantitation", "join", *(field.name for field in fields(ReadOptions))}
    if unknown := set(text_options) - known:
        raise TypeError(f"read_new_samples() got unknown options: {listing(sorted(unknown))}")
    options = ReadOptions.of(text_options)
    columns = list(dict.fromkeys(recipe.column for recipe in recipes))
    wanted = [*columns, *filter(None, [id or default_id])]
    if _is_series_matrix(grid := read_grid(Path(path), options, wanted)):
        frames = read_series_matrix(Path(path), options).frames[::-1]
    elif _is_matrix(layout := find_layout(grid, wanted), columns, samples):
        frames = [as_matrix(layout, text_options.get("quantitation"))[0]]
        if samples is not None:
            sheet = read_grid(Path(samples), ReadOptions(encoding=options.encoding), wanted)
            sheet.options = ReadOptions(decimal=options.decimal, missing=options.missing)
            join = text_options.get("join") or "name"
            frames = _with_sheet(frames[0], sheet, id, join, columns)
    else:
        frames = [as_frame(layout, _id_position(layout, id, default_id, columns))]
    return frames[0].samples, _make_features(frames, recipes)


def _is_series_matrix(grid: Grid) -> bool:
    return grid.cell(0, 0).lower().startswith(("!series_", "!sample_"))


def _is_matrix(layout: Layout, columns: list[str], samples: StrPath | None) -> bool:
    """Whether the samples are in columns."""
    if samples is not None or has_type_row(layout):
        return True
    across, down = (
        NameIndex(layout.names),
        NameIndex(layout.grid.column(layout.columns[0], layout.rows)),
    )
    n_across = sum(bool(across.find(column)) for column in columns)
    if not columns:
        corner = cleaned(layout.names[0])
        return corner.startswith(("probe", "gene", "feature", "idref", "reporter"))
    return n_across < len(columns) and sum(bool(down.find(c)) for c in columns) > n_across


def _id_position(
    layout: Layout, id: str | None, default_id: str | None, columns: list[str]
) -> int | None:
    if id is not None:
        return find_id(layout, id)
    if default_id and NameIndex(layout.names, free_spelling=True).find(default_id):
        return find_id(layout, default_id)
    return evident_id(layout, columns)


def _with_sheet(
    matrix: Frame, grid: Grid, id: str | None, join: str, columns: list[str]
) -> list[Frame]:
    """The matrix, and the sheet's row for each of its samples."""
    if id is None and (sdrf := as_sdrf(grid)):
        raw = join_sdrf(matrix, sdrf, join, columns, [])
        rows = dict(
            zip(raw.predictors.sample_at.tolist(), range(len(matrix.samples)), strict=False)
        )
        sheet = raw.frames[0]
        pairs = {i: rows[at] for i, at in enumerate(matrix.sample_at.tolist()) if at in rows}
    else:
        sheet = as_sample_sheet(find_layout(grid, columns), matrix, id)
        sheet, _ = without_repeats(sheet, among=matrix.samples)
        pairs = match_names(matrix.samples, sheet.samples)
    if absent := [name for i, name in enumerate(matrix.samples) if i not in pairs]:
        raise InputError(
            f"{grid.file} has no row for these samples of {matrix.grid.file}: {listing(absent)}.\n"
            "Add them to it."
        )
    return [matrix, replace(sheet.take_samples(list(pairs.values())), samples=matrix.samples)]


def _make_features(frames: list[Frame], recipes: Sequence[Recipe]) -> Floats:
    frames = [replace(frames[0], free_spelling=False), *frames[1:]]
    places = _locate_all(frames, recipes)
    X = np.empty((len(frames[0].samples), len(recipes)))
    for frame in frames:
        # Plain columns are parsed together, so that one can settle another's decimal mark.
        mine = [(k, j) for k, (owner, j) in enumerate(places) if owner is frame]
        plain = [(k, j) for k, j in mine if recipes[k].level is None and recipes[k].unit is None]
        numbers = frame.numbers([j for _, j in plain])
        for i, column in np.argwhere(numbers.is_text)[:1]:
            raise stray_text(frame, i, plain[column][1], int(numbers.is_text.sum()), "")
        X[:, [k for k, _ in plain]] = numbers.values
    for k, (recipe, (frame, j)) in enumerate(zip(recipes, places, strict=True)):
        if recipe.level is not None:
            X[:, k] = indicator(frame, j, recipe.level, recipe.levels)
        elif recipe.unit is not None:
            X[:, k] = numeric_values(frame, j, recipe.unit)
        if recipe.transform in LOGS:
            X[:, k] = LOGS[recipe.transform](np.where(X[:, k] > 0, X[:, k], np.nan))
    X[np.isinf(X)] = np.nan
    return X


def _locate_all(frames: list[Frame], recipes: Sequence[Recipe]) -> list[tuple[Frame, int]]:
    """Each recipe's variable. Two differently named columns never share one."""
    places, absent = [], []
    needed = {recipe.column for recipe in recipes}
    for recipe in recipes:
        place = _locate(frames, recipe)
        if place and place[0].names[place[1]] not in needed - {recipe.column}:
            places.append(place)
        else:
            again = f" (occurrence {recipe.occurrence})" if recipe.occurrence > 1 else ""
            absent.append(recipe.column + again)
    if absent:
        absent = list(dict.fromkeys(absent))
        mend = "Add them under these names; a cell may be left empty."
        if frames[0].transposed and len(frames) == 1:
            mend += " Covariates come from a sample sheet, given as samples."
        raise InputError(
            f"{frames[0].grid.file} lacks {len(absent)} of the columns that the model needs: "
            f"{listing(absent, 200)}.\n{mend}"
        )
    return places


def _locate(frames: list[Frame], recipe: Recipe) -> tuple[Frame, int] | None:
    for frame in frames[1:]:
        if (j := find_variable(frame, recipe.column)) is not None:
            return frame, j
    frame = frames[0]
    found = frame.index.find(recipe.column)
    if len({frame.names[j] for j in found}) > 1:
        raise InputError(
            f"{frame.grid.file}: the model's {shown(recipe.column)} could be any of "
            f"{listing([frame.names[j] for j in found])}.\nSpell one exactly as the model does."
        )
    return (frame, found[recipe.occurrence - 1]) if len(found) >= recipe.occurrence else None
