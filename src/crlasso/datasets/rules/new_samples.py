"""Reading the samples that a saved model is to predict."""

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from crlasso._files.atomic import StrPath
from crlasso._typing import Floats
from crlasso.datasets.formats.options import ReadOptions, as_names
from crlasso.datasets.names import listing, shown
from crlasso.datasets.recipe import Recipe
from crlasso.datasets.sources.arrayexpress import KNOWN_STUDIES
from crlasso.datasets.tables.frame import Frame
from crlasso.datasets.tables.reading import open_data
from crlasso.datasets.tables.request import Request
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
    request = Request(
        ReadOptions.of(settings),
        list(dict.fromkeys(recipe.column for recipe in recipes)),
        id=id,
        default_id=default_id,
        quantitation=settings["quantitation"],
        join=settings["join"],
        every_sample=True,
        described=[recipe.column for recipe in recipes if recipe.level],
    )
    raw = open_data(Path(path), None if samples is None else Path(samples), request)
    return raw.predictors.samples, _make_features([raw.predictors, *raw.frames[:-1]], recipes)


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
    frame = frames[0]
    found = frame.index.find(recipe.column)
    is_exact = found and frame.names[found[0]] == recipe.column and recipe.level is None
    for sheet in [] if is_exact else frames[1:]:
        if (j := find_variable(sheet, recipe.column)) is not None:
            return sheet, j
    if len({frame.names[j] for j in found}) > 1:
        raise InputError(
            f"{frame.grid.file}: the model's {shown(recipe.column)} could be any of "
            f"{listing([frame.names[j] for j in found])}.\nSpell one exactly as the model does."
        )
    return (frame, found[recipe.occurrence - 1]) if len(found) >= recipe.occurrence else None
