"""What estimators of very wide tables share: blocks of columns, and folds of whole groups."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from crlasso._typing import Floats, Indices
from crlasso.errors import InputError

Singles = NDArray[np.float32]
Table = NDArray[np.floating[Any]]
"""Single or double precision, in any memory order, and perhaps read-only."""

BLOCK_WIDTH = 4096


def column_blocks(n_columns: int) -> list[slice]:
    """Runs of adjacent columns, of nearly equal width, each small enough to copy."""
    count = -(-n_columns // BLOCK_WIDTH)
    edges = [n_columns * block // count for block in range(count + 1)]
    return [slice(start, stop) for start, stop in pairwise(edges)]


def standardize(values: Floats) -> tuple[Floats, Floats, Floats]:
    """Columns with mean 0 and variance 1, with their means and standard deviations.

    A constant column becomes 0 and has the standard deviation 1.
    """
    # A constant must come out as exactly 0, and no unit may overflow when it is squared.
    shifted = values - values[0]
    size = np.abs(shifted).max(axis=0)
    size = np.where(size > 0, size, 1.0)
    shifted /= size
    mean = shifted.mean(axis=0)
    shifted -= mean
    spread = np.sqrt(np.einsum("i...,i...->...", shifted, shifted) / len(values))
    spread = np.where(spread > 0, spread, 1.0)
    shifted /= spread
    return shifted, values[0] + mean * size, spread * size


def draw_folds(order: Indices, groups: ArrayLike | None, count: int) -> Indices:
    """Each row's fold, of at most ``count`` folds of similar size that keep groups whole.

    ``order`` is a random permutation of the rows. A single group cannot be held out, so its rows
    are dealt out like ungrouped ones.
    """
    n = len(order)
    codes = np.arange(n) if groups is None else _group_codes(groups, n)
    if codes.max() in (0, n - 1):
        return order % count
    sizes = np.bincount(codes)
    turn = np.zeros(len(sizes), dtype=np.int64)
    turn[codes] = order
    filled = np.zeros(min(count, len(sizes)), dtype=np.int64)
    fold_of = np.empty(len(sizes), dtype=np.int64)
    for group in np.lexsort((turn, -sizes)):
        fold_of[group] = filled.argmin()
        filled[fold_of[group]] += sizes[group]
    return fold_of[codes]


def _group_codes(groups: ArrayLike, n: int) -> Indices:
    """Groups numbered as they first appear, so labels need no order and their names no meaning."""
    if not hasattr(groups, "__len__") or getattr(groups, "ndim", 1) != 1 or len(groups) != n:
        raise InputError(f"groups must hold one label for each of the {n} rows of X.")
    codes: dict[Any, int] = {}
    labels: Any = groups
    # Each NaN is unequal to every other, so a row without a label is a group of its own.
    keys = (object() if _is_nan(label) else label for label in labels)
    return np.array([codes.setdefault(key, len(codes)) for key in keys])


def _is_nan(label: Any) -> bool:
    return isinstance(label, float | np.floating) and bool(np.isnan(label))
