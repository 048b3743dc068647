"""From what a source holds to a `Dataset`: the rules for samples and the response."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from crlasso._typing import Floats
from crlasso.datasets.dataset import Dataset, Note
from crlasso.datasets.names import NameIndex, bare, listing, not_found, numbered_repeats, shown
from crlasso.datasets.notes import note
from crlasso.datasets.rules.feature_rules import apply_feature_rules
from crlasso.datasets.rules.features import covariate_features, joined, predictor_features
from crlasso.datasets.tables.frame import Frame, RawData
from crlasso.datasets.tables.join import without_copies
from crlasso.datasets.tables.variables import Variable, find_variable
from crlasso.errors import InputError

MIN_SAMPLES = 10


@dataclass(frozen=True)
class _Position:
    """A position in the sample sheet or among the predictors, which outlasts dropping samples."""

    is_predictor: bool
    position: int

    def frame(self, raw: RawData) -> Frame:
        return raw.predictors if self.is_predictor else raw.frames[0]

    def read(self, raw: RawData) -> Variable:
        return Variable.of(self.frame(raw), self.position)


def apply_rules(
    raw: RawData, response: str, transform: str, keep: Sequence[str], exclude: Sequence[str]
) -> Dataset:
    """Apply every data rule."""
    target = _locate(raw, response, "response")
    covariates = list(dict.fromkeys(_locate(raw, name, "keep") for name in keep))
    excluded, raw = _apply_exclusions(raw, exclude)
    _check_roles(raw, target, covariates, excluded)
    raw, y = _usable_samples(raw, target)

    frame = raw.predictors
    is_candidate = np.ones(len(frame.names), dtype=bool)
    is_candidate[[v.position for v in (target, *covariates) if v.is_predictor]] = False
    is_candidate[excluded] = False
    parts = [predictor_features(frame, np.flatnonzero(is_candidate))]
    parts += [covariate_features(v.read(raw)) for v in covariates]
    features = apply_feature_rules(joined(parts), y, transform, frame)
    mixed = [each.grid.file for each in raw.frames if each.grid.marks.is_mixed]
    return Dataset(
        samples=frame.samples,
        features=features.names,
        X=np.ascontiguousarray(features.values),
        y=y,
        response=bare(target.frame(raw).names[target.position]),
        covariates=[features.names[j] for j in np.flatnonzero(features.is_covariate)],
        transform=transform,
        n_samples_read=raw.n_samples_read,
        n_features_read=len(frame.names) - target.is_predictor,
        notes=_merged(raw.notes + note("mixed_decimal_marks", mixed) + features.notes),
        id_column=raw.frames[0].id_column,
        special_recipes=features.special_recipes(transform),
    )


def _locate(raw: RawData, name: str, setting: str) -> _Position:
    for frame in raw.frames:
        if (position := find_variable(frame, name)) is not None:
            return _Position(frame is raw.predictors, position)
    frame = raw.frames[0]
    if NameIndex([frame.id_column or ""], free_spelling=True).find(name):
        raise InputError(
            f"{frame.grid.file}: {shown(name)} names the samples, so it cannot also be given as "
            f"{setting}.\nCorrect the id or the {setting} setting."
        )
    error = not_found(name, setting, frame.grid.file, frame.names)
    if not frame.transposed and NameIndex(frame.samples).find(name):
        advice = "It names a row. If the samples are in columns, transpose the table."
        raise InputError(f"{error}\n{advice}")
    raise error


def _apply_exclusions(raw: RawData, exclude: Sequence[str]) -> tuple[list[int], RawData]:
    """The positions of the excluded predictors, and the data without the excluded samples."""
    frame, samples = raw.predictors, NameIndex(raw.predictors.samples)
    set_aside = NameIndex([n for item in raw.notes if "only_in" in item.rule for n in item.names])
    columns, rows = set(), set()
    for name in exclude:
        if found := frame.index.find(name, strict=True):
            columns.update(found)
        elif found := samples.find(name):
            rows.update(found)
        elif found := frame.index.find(name):
            columns.update(found)
        elif not (
            raw.frames[0].index.find(name)
            or set_aside.find(name)
            or NameIndex([raw.frames[0].id_column or ""]).find(name)
        ):
            raise not_found(name, "exclude", frame.grid.file, frame.names + frame.samples)
    notes = note("excluded_features", [frame.names[j] for j in sorted(columns)])
    notes += note("excluded_samples", [frame.samples[i] for i in sorted(rows)])
    raw = raw.take_samples([i for i in range(len(frame.samples)) if i not in rows])
    return sorted(columns), replace(raw, notes=raw.notes + notes)


def _check_roles(
    raw: RawData, target: _Position, covariates: list[_Position], excluded: list[int]
) -> None:
    for variable in (target, *covariates):
        name = shown(variable.frame(raw).names[variable.position])
        role = "the response" if variable == target else "listed under keep"
        if variable.is_predictor and variable.position in excluded:
            raise InputError(f"{name} is {role}, and also under exclude. Remove it from exclude.")
        if variable == target and target in covariates:
            raise InputError(f"{name} is the response, and also under keep. Remove it from keep.")


def _usable_samples(raw: RawData, target: _Position) -> tuple[RawData, Floats]:
    """The samples that have a response, each once, with that response."""
    notes = list(raw.notes)
    if raw.descriptions is None:
        table, copies = without_copies(raw.predictors)
        ids = numbered_repeats(table.samples)
        shared = [old for old, new in zip(table.samples, ids, strict=True) if old != new]
        raw = replace(raw, predictors=replace(table, samples=ids))
        notes += note("repeated_samples", copies) + note("repeated_ids", [*dict.fromkeys(shared)])
    response = target.read(raw)
    frame, name, unit = response.frame, shown(response.name), response.unit
    y = _response_values(response)
    usable = np.isfinite(y)
    notes += note("units", [f"{response.name} ({unit})"] if unit else [])
    notes += note("missing_response", [frame.samples[i] for i in np.flatnonzero(~usable)])
    if usable.sum() < MIN_SAMPLES:
        reasons = "".join(f"{item.message}\n" for item in notes if "sample" in item.message)
        raise InputError(
            f"{frame.grid.file} has too few samples: {usable.sum()} with a value of {name}, "
            f"where at least {MIN_SAMPLES} are needed.\n{reasons}"
            "Add samples, or check that the file has one sample a "
            f"{'column' if frame.transposed else 'row'}."
        )
    if np.ptp(y[usable]) == 0:
        raise InputError(
            f"{frame.grid.file}: the response {name} is constant ({y[usable][0]:g} in every "
            "sample), so there is nothing to predict.\nChoose another response."
        )
    return replace(raw.take_samples(np.flatnonzero(usable)), notes=notes), y[usable]


def _response_values(response: Variable) -> Floats:
    if not (response.unit or response.is_numeric):
        raise InputError(
            f"{response.frame.grid.file}: the response {shown(response.name)} "
            f"({response.frame.variable_place(response.position)}) is not numeric. It holds "
            f"{listing([shown(level) for level in response.levels], 4)}.\n"
            "Choose a response that is a number, in one unit, for each sample."
        )
    return response.numbers(response.unit)


def _merged(notes: list[Note]) -> list[Note]:
    """One note a rule."""
    by_rule: dict[str, Note] = {}
    for new in notes:
        if old := by_rule.get(new.rule):
            message = f"{old.message} {new.message}"
            new = Note(new.rule, old.count + new.count, message, old.names + new.names)
        by_rule[new.rule] = new
    return list(by_rule.values())
