"""The transforms of predictors. Training data and new samples both go through here."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from crlasso._typing import Flags, Indices
from crlasso.datasets.recipe import Reference
from crlasso.datasets.rules.counts import Matrix, sample_transform

# Each transform that looks at one cell, and its inverse.
CELLWISE = {"log": (np.log, np.exp), "log2": (np.log2, np.exp2), "log1p": (np.log1p, np.expm1)}
PLAIN_LOGS = ("log", "log2")
_BLOCK_CELLS = 500_000


def is_out_of_range(values: Matrix, transform: str) -> Flags:
    """The values that a transform cannot take."""
    return values <= 0 if transform in PLAIN_LOGS else values < 0


def apply_transform(
    X: Matrix,
    chosen: Flags,
    transform: str,
    reference: Reference | None = None,
    parts: Indices | None = None,
) -> None:
    """Transform the chosen columns in place. What is out of range becomes missing.

    ``parts`` are the positions of the reference's columns, all among the chosen.
    """
    if transform == "none":
        return
    columns = slice(None) if chosen.all() else np.flatnonzero(chosen)
    of_sample = reference and sample_transform(transform, reference)
    for block in row_blocks(X):
        blank(block, partial(_is_chosen_and_out, chosen=chosen, transform=transform))
        if of_sample:
            for row in block:
                row[columns] = of_sample(row[parts].astype(float), row[columns].astype(float))
        else:
            block[:, columns] = CELLWISE[transform][0](np.ascontiguousarray(block[:, columns]))


def blank(X: Matrix, is_bad: Callable[[Matrix], Flags]) -> Indices:
    """Make the bad cells missing, in place, and count them by column."""
    counts = np.zeros(X.shape[1], dtype=np.int64)
    for block in row_blocks(X):
        if (bad := is_bad(block)).any():
            block[bad] = np.nan
            counts += bad.sum(axis=0)
    return counts


def count(X: Matrix, is_counted: Callable[[Matrix], Flags]) -> Indices:
    """How many cells of each column pass a test."""
    counts = np.zeros(X.shape[1], dtype=np.int64)
    for block in row_blocks(X):
        if (found := is_counted(block)).any():
            counts += found.sum(axis=0)
    return counts


def row_blocks(X: Matrix) -> Iterator[Matrix]:
    """Views that are small enough for their temporaries not to matter."""
    step = 1 + _BLOCK_CELLS // max(1, X.shape[1])
    return (X[start : start + step] for start in range(0, len(X), step))


def _is_chosen_and_out(block: Matrix, chosen: Flags, transform: str) -> Flags:
    return is_out_of_range(block, transform) & chosen
