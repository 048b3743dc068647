"""Making numeric features from a file's variables, which may be text."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from crlasso.datasets.dataset import Note
from crlasso.datasets.formats.grid import Positions
from crlasso.datasets.formats.numbers import Mask
from crlasso.datasets.frame import Frame
from crlasso.datasets.names import listing, shown
from crlasso.datasets.notes import note
from crlasso.datasets.recipe import Recipe
from crlasso.datasets.variables import (
    Floats,
    check_one_unit,
    common_unit,
    indicator,
    levels_of,
    numeric_values,
    stray_text,
)
from crlasso.errors import InputError

MAX_LEVELS = 20
_SIGNS = ("%", "$", "€", "£", "¥")
_OR_EXCLUDE = "\nTo leave the predictor out, name it under exclude."


@dataclass
class Features:
    """Features on their way through the rules.

    Attributes
    ----------
    values : ndarray of shape (n_samples, n_features)
    is_covariate, is_transformed : ndarray of shape (n_features,)
    recipes : dict of str to Recipe
        For the features that are not a numeric column of the same name; all still untransformed.
    """

    names: list[str]
    values: Floats
    is_covariate: Mask
    is_transformed: Mask
    recipes: dict[str, Recipe] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)

    def named(self, chosen: ArrayLike) -> list[str]:
        return [self.names[j] for j in np.flatnonzero(chosen)]

    def drop(self, dropped: Mask) -> None:
        if dropped.any():
            self.names, self.values = self.named(~dropped), self.values[:, ~dropped]
            self.is_covariate = self.is_covariate[~dropped]
            self.is_transformed = self.is_transformed[~dropped]

    def special_recipes(self) -> Iterator[tuple[str, Recipe, bool]]:
        """Each feature that is not just a transformed column, and whether it is transformed."""
        for name, is_transformed in zip(self.names, self.is_transformed.tolist(), strict=True):
            if name in self.recipes or not is_transformed:
                yield name, self.recipes.get(name) or Recipe(name, name), is_transformed


def predictor_features(frame: Frame, candidates: Positions) -> Features:
    """The candidates that are numbers or two-valued text. Other text is dropped."""
    unnamed = [j for j in candidates.tolist() if not frame.names[j]]
    candidates = np.setdiff1d(candidates, unnamed, assume_unique=True) if unnamed else candidates
    numbers = frame.numbers(candidates)
    names, recipes = _unique_names(frame, candidates)
    notes = note("unnamed_features", [frame.variable_place(j) for j in unnamed])
    notes += note("repeated_features", list(recipes))
    n = len(names)
    features = Features(names, numbers.values, np.zeros(n, bool), np.ones(n, bool), recipes, notes)
    is_dropped = np.zeros(n, dtype=bool)
    coded, with_unit = [], []
    for k in np.flatnonzero(numbers.is_text.any(axis=0)):
        j, is_text = candidates[k], numbers.is_text[:, k]
        recipe = recipes.get(names[k]) or Recipe(names[k], names[k])
        levels = levels_of(frame, j)
        n_numbers = np.count_nonzero(~np.isnan(numbers.values[:, k]))
        if n_numbers >= is_text.sum() or (n_numbers and _is_censored(frame.text(j), is_text)):
            count = int(is_text.sum())
            raise stray_text(frame, int(is_text.argmax()), j, count, _OR_EXCLUDE)
        if (unit := common_unit(frame, j)) and (
            unit in _SIGNS or " " in frame.text(j)[is_text.argmax()]
        ):
            features.values[:, k] = numeric_values(frame, j, unit, _OR_EXCLUDE)
            recipes[names[k]] = replace(recipe, unit=unit)
            with_unit.append(f"{names[k]} ({unit})")
        elif len(levels) == 2:
            coded.append(names[k])
            features.values[:, k] = indicator(frame, j, levels[1], levels)
            features.is_transformed[k] = False
            names[k] = f"{names[k]}={levels[1]}"
            recipes[names[k]] = replace(recipe, name=names[k], level=levels[1], levels=levels)
        else:
            is_dropped[k] = True
    features.notes += note("text_features", features.named(is_dropped))
    features.notes += note("coded_features", coded) + note("units", with_unit)
    features.drop(is_dropped)
    return features


def covariate_features(frame: Frame, j: int) -> Features:
    """A kept variable as it is, or if it is text, as an indicator of each level but the first."""
    name = frame.names[j]
    numbers = frame.numbers([j])
    unit = common_unit(frame, j) if numbers.is_text.any() else None
    if unit or numbers.is_text.sum() <= np.count_nonzero(~np.isnan(numbers.values)):
        check_one_unit(frame, j)
        recipes, columns = [Recipe(name, name, unit=unit)], [numeric_values(frame, j, unit)]
        notes = note("units", [f"{name} ({unit})"] if unit else [])
    else:
        levels = levels_of(frame, j)
        if len(levels) > min(MAX_LEVELS, len(frame.samples) // 2):
            raise InputError(
                f"{frame.grid.file}: {shown(name)}, listed under keep, is text with {len(levels)} "
                f"different values ({listing(levels, 3)}).\nGroup them into at most "
                f"{min(MAX_LEVELS, len(frame.samples) // 2)}, or remove it from keep."
            )
        coded = levels[1:] or levels
        recipes = [Recipe(f"{name}={level}", name, level=level, levels=levels) for level in coded]
        columns = [indicator(frame, j, level, levels) for level in coded]
        notes = note("coded_features", [name])
    by_name, n = {recipe.name: recipe for recipe in recipes}, len(recipes)
    values = np.column_stack(columns)
    return Features(list(by_name), values, np.ones(n, bool), np.zeros(n, bool), by_name, notes)


def joined(parts: Sequence[Features]) -> Features:
    """The parts side by side."""
    names = [name for part in parts for name in part.names]
    if len(set(names)) < len(names):
        clash = next(name for name, count in Counter(names).items() if count > 1)
        raise InputError(
            f"Two predictors would both be named {shown(clash)}.\n"
            "Rename one in the file, or name one under exclude."
        )
    if len(parts) == 1:
        return parts[0]
    return Features(
        names,
        np.hstack([part.values for part in parts]),
        np.concatenate([part.is_covariate for part in parts]),
        np.concatenate([part.is_transformed for part in parts]),
        {name: recipe for part in parts for name, recipe in part.recipes.items()},
        [item for part in parts for item in part.notes],
    )


def _unique_names(frame: Frame, candidates: Positions) -> tuple[list[str], dict[str, Recipe]]:
    """The candidates' names, with a repeat of "TP53" as "TP53 (2)", and the repeats' recipes."""
    names, taken = list(frame.names), set(frame.names)
    recipes = {}
    if len(taken) < len(names):
        seen: Counter[str] = Counter()
        for j, column in enumerate(frame.names):
            seen[column] += 1
            if column and seen[column] > 1:
                while names[j] in taken:
                    names[j] += f" ({seen[column]})"
                taken.add(names[j])
                recipes[names[j]] = Recipe(names[j], column, occurrence=seen[column])
    chosen = [names[j] for j in candidates.tolist()]
    return chosen, {name: recipes[name] for name in chosen if name in recipes}


def _is_censored(cells: list[str], is_text: Mask) -> bool:
    """Whether the text is all like "<0.1", which makes the column numeric however much there is."""
    return all(cells[i][0] in "<>≤≥" for i in np.flatnonzero(is_text))
