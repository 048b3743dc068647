"""The rules for numeric features: the transform, and which features can be of use."""

import numpy as np

from crlasso._typing import Floats
from crlasso.datasets.formats.marks import Mask
from crlasso.datasets.names import is_id_name, shown
from crlasso.datasets.rules.features import Features
from crlasso.datasets.rules.sentences import note
from crlasso.datasets.tables.frame import Frame
from crlasso.datasets.tables.variables import LOGS
from crlasso.errors import InputError

MAX_NONPOSITIVE_SHARE = 0.25
FEW_VALUES = 3


def apply_feature_rules(features: Features, y: Floats, transform: str, frame: Frame) -> Features:
    """Transform the features, drop the useless ones, and note what a reader should know."""
    _blank(features, np.isinf(features.values), "infinite_values")
    id_like = [] if frame.transposed else _id_like(features)
    is_copy = _equal_to(features.values, y)
    features.notes += note("response_copies", features.named(is_copy))
    features.drop(is_copy)
    if transform in LOGS:
        _take_log(features, transform, frame)
    _drop_and_count(features)
    if features.is_adjusted.all():
        reasons = "".join(f"{item.message}\n" for item in features.notes)
        raise InputError(
            f"{frame.grid.file} has no usable predictor.\n{reasons}"
            "Besides the response and what is adjusted for, it needs a column of numbers that vary."
        )
    left = set(features.names) if id_like else set()
    features.notes += note("id_like_features", [name for name in id_like if name in left])
    return features


def _blank(features: Features, cells: Mask, rule: str) -> None:
    if count := int(np.count_nonzero(cells)):
        features.values[cells] = np.nan
        features.notes += note(rule, features.named(cells.any(axis=0)), count)


def _take_log(features: Features, transform: str, frame: Frame) -> None:
    X = features.values
    nonpositive = (X <= 0) & features.is_transformed
    if (suspects := np.flatnonzero(nonpositive.any(axis=0))).size:
        cells = X[:, suspects]
        is_binary = np.zeros(X.shape[1], dtype=bool)
        is_binary[suspects] = ((cells == 0) | (cells == 1) | np.isnan(cells)).all(axis=0)
        features.is_transformed &= ~is_binary
        nonpositive &= ~is_binary
        features.notes += note(
            "binary_not_logged", features.named(is_binary & (X == 1).any(axis=0))
        )
        _check_loggable(features, nonpositive, transform, frame)
        _blank(features, nonpositive, "nonpositive_values")
    LOGS[transform](
        X, out=X, where=True if features.is_transformed.all() else features.is_transformed
    )


def _check_loggable(features: Features, nonpositive: Mask, transform: str, frame: Frame) -> None:
    count = np.count_nonzero(nonpositive)
    total = np.count_nonzero(~np.isnan(features.values) & features.is_transformed)
    if count > MAX_NONPOSITIVE_SHARE * total:
        i, j = np.unravel_index(nonpositive.argmax(), nonpositive.shape)
        raise InputError(
            f"{frame.grid.file}: transform is {transform}, but {count / total:.0%} of the values "
            f"are zero or less, such as {features.values[i, j]:g} for {shown(features.names[j])} "
            f"of sample {shown(frame.samples[i])}.\nIf they are already logged or centred, set "
            "transform: none. If they are counts, add 1 to them in the file."
        )


def _drop_and_count(features: Features) -> None:
    n_samples = len(features.values)
    n_present, n_distinct, has_majority = _summarize(features.values)
    mostly_missing = n_present < n_samples / 2
    constant = (n_distinct < 2) & ~mostly_missing
    duplicated = _duplicates(features, ~(mostly_missing | constant))
    kept = ~(mostly_missing | constant | duplicated)
    few_valued = kept & ((n_distinct <= FEW_VALUES) | has_majority)
    n_missing = int((n_samples - n_present[kept]).sum())
    features.notes += [
        *note("mostly_missing", features.named(mostly_missing)),
        *note("not_adjusted", features.named(mostly_missing & features.is_adjusted), caution=True),
        *note("constant_features", features.named(constant)),
        *note("duplicated_features", features.named(duplicated)),
        *note("few_valued_features", features.named(few_valued)),
        *note("missing_cells", features.named(kept & (n_present < n_samples)), n_missing),
    ]
    features.drop(~kept)


def _summarize(X: Floats) -> tuple[np.ndarray, np.ndarray, Mask]:
    """Each column's count of values and of distinct ones, and whether over half are equal."""
    n, p = X.shape
    n_present, n_distinct = np.empty((2, p), dtype=np.intp)
    has_majority = np.empty(p, dtype=bool)
    step = 1 + 100_000 // n
    for start in range(0, p, step):
        part = slice(start, start + step)
        ordered = np.array(X[:, part].T, order="C")
        ordered.sort()
        present = n - np.count_nonzero(np.isnan(ordered), axis=1)
        n_present[part] = present
        n_distinct[part] = np.count_nonzero(ordered[:, 1:] > ordered[:, :-1], axis=1) + (
            present > 0
        )
        middle = ordered[np.arange(len(ordered)), present // 2]
        has_majority[part] = np.count_nonzero(ordered == middle[:, None], axis=1) > present / 2
    return n_present, n_distinct, has_majority


def _duplicates(features: Features, among: Mask) -> Mask:
    """The features equal to an earlier one. A covariate counts as earlier than any other."""
    X = features.values
    order = np.flatnonzero(among)
    order = order[np.argsort(-features.roles[order], kind="stable")]
    # Equal columns have equal weighted sums of a few rows, which leaves little to compare.
    rows = np.nan_to_num(X[:: 1 + len(X) // 8], nan=0.123)
    with np.errstate(over="ignore", invalid="ignore"):
        sums = sum(row / np.sqrt(i + 2.0) for i, row in enumerate(rows))
    _, group, sizes = np.unique(np.asarray(sums)[order], return_inverse=True, return_counts=True)
    duplicated = np.zeros(X.shape[1], dtype=bool)
    seen: set[bytes] = set()
    for j in order[sizes[group] > 1]:
        content = np.where(np.isnan(X[:, j]), np.nan, X[:, j] + 0.0).tobytes()
        duplicated[j] = content in seen
        seen.add(content)
    return duplicated


def _equal_to(X: Floats, y: Floats) -> Mask:
    equal = X[0] == y[0]
    equal[equal] = (X[:, equal] == y[:, None]).all(axis=0)
    return equal


def _id_like(features: Features) -> list[str]:
    """Columns of whole numbers that count up, or that are named like an id."""
    X = features.values
    found = []
    for j in np.flatnonzero((X[:3] == np.round(X[:3])).all(axis=0) & ~features.is_covariate):
        steps = np.diff(X[:, j])
        if is_id_name(features.names[j]) or ((steps >= 1).all() and np.median(steps) == 1):
            found.append(features.names[j])
    return found
