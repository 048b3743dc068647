"""Reading the samples that a saved model is to predict."""

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from crlasso._files.atomic import StrPath
from crlasso._typing import Floats
from crlasso.datasets.formats.detect import Content, read_grid
from crlasso.datasets.formats.grid import Grid
from crlasso.datasets.formats.options import ReadOptions, as_names
from crlasso.datasets.names import NameIndex, listing, shown
from crlasso.datasets.recipe import Recipe
from crlasso.datasets.sources.arrayexpress import KNOWN_STUDIES
from crlasso.datasets.tables.frame import Frame
from crlasso.datasets.tables.geo import is_series_matrix, read_series_matrix
from crlasso.datasets.tables.join import match_names, without_repeats
from crlasso.datasets.tables.layout import Layout, find_layout
from crlasso.datasets.tables.matrix import (
    as_matrix,
    as_sample_sheet,
    has_type_row,
    is_feature_heading,
)
from crlasso.datasets.tables.sdrf import as_sdrf, join_sdrf
from crlasso.datasets.tables.table import as_frame, evident_id, find_id
from crlasso.datasets.tables.variables import LOGS, Variable, find_variable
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
    settings = _settings(text_options, recipes, samples)
    options = ReadOptions.of(settings)
    columns = list(dict.fromkeys(recipe.column for recipe in recipes))
    wanted = [*columns, *filter(None, [id or default_id])]
    content = Content.of(Path(path), options)
    if is_series_matrix(content):
        frames = read_series_matrix(content, options).frames[::-1]
        return frames[0].samples, _make_features(frames, recipes)
    layout = find_layout(content.take_grid(options, wanted), wanted)
    if _is_matrix(layout, columns, has_sheet=samples is not None):
        frames = [as_matrix(layout, settings["quantitation"])[0]]
        covariates = [r.column for r in recipes if r.level or not frames[0].index.find(r.column)]
        if samples is not None and covariates:
            sheet = read_grid(Path(samples), options.for_sample_sheet(), covariates)
            frames.append(_sheet_rows(frames[0], sheet, id, settings["join"], covariates))
    else:
        frames = [as_frame(layout, _id_position(layout, id, default_id, columns))]
    return frames[0].samples, _make_features(frames, recipes)


def _settings(
    given: dict[str, Any], recipes: Sequence[Recipe], samples: StrPath | None
) -> dict[str, Any]:
    """The given options, completed from the recipes and from what is known of the study."""
    known = {"quantitation", "join", *(field.name for field in fields(ReadOptions))}
    if unknown := set(given) - known:
        raise TypeError(f"read_new_samples() got unknown options: {listing(sorted(unknown))}")
    study = KNOWN_STUDIES.get(Path(samples or "").name.partition(".")[0], {})
    trained_on = next((recipe.quantitation for recipe in recipes), None)
    return given | {
        "missing": [*as_names(given.get("missing")), *(m for r in recipes for m in r.missing)],
        "quantitation": given.get("quantitation") or trained_on,
        "join": given.get("join") or study.get("join", "name"),
    }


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


def _make_features(frames: list[Frame], recipes: Sequence[Recipe]) -> Floats:
    frames = [replace(frames[0], free_spelling=False), *frames[1:]]
    X = np.empty((len(frames[0].samples), len(recipes)))
    places = _locate_all(frames, recipes)
    for frame in frames:
        mine = [k for k, (owner, _) in enumerate(places) if owner is frame]
        positions = [places[k][1] for k in mine]
        numbers = frame.numbers(positions)
        for m, (k, cells) in enumerate(zip(mine, frame.texts(positions), strict=True)):
            variable = Variable(
                frame, positions[m], cells, numbers.values[:, m], numbers.is_text[:, m]
            )
            X[:, k] = _follow(recipes[k], variable)
    X[np.isinf(X)] = np.nan
    return X


def _follow(recipe: Recipe, variable: Variable) -> Floats:
    if recipe.level is not None:
        return variable.indicator(recipe.level, recipe.levels)
    values = variable.numbers(recipe.unit)
    if recipe.transform in LOGS:
        return LOGS[recipe.transform](np.where(values > 0, values, np.nan))
    return values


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
    """A sheet can have a gene's name for a protein or a response, so the matrix comes first."""
    frame, sheet = frames[0], frames[-1]
    found = frame.index.find(recipe.column)
    is_exact = found and frame.names[found[0]] == recipe.column and recipe.level is None
    if (
        sheet is not frame
        and not is_exact
        and (j := find_variable(sheet, recipe.column)) is not None
    ):
        return sheet, j
    if len({frame.names[j] for j in found}) > 1:
        raise InputError(
            f"{frame.grid.file}: the model's {shown(recipe.column)} could be any of "
            f"{listing([frame.names[j] for j in found])}.\nSpell one exactly as the model does."
        )
    return (frame, found[recipe.occurrence - 1]) if len(found) >= recipe.occurrence else None
