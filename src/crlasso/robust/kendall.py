"""Kendall's τ-b between the columns of matrices."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from crlasso._typing import Floats

_CELLS_AT_ONCE = 2**18


def kendall_tau(X: Floats, first: int = 0) -> Floats:
    """τ-b of every column with each of those from ``first`` on; 0 for a constant column."""
    p = X.shape[1]
    agreement, untied = np.zeros((p, p - first)), np.zeros(p)
    for signs in _pair_signs(X):
        # These sums are whole numbers below 2²⁴, so BLAS gets them exactly, in any order.
        agreement += signs.T @ signs[:, first:]
        untied += np.einsum("ij,ij->j", signs, signs)
    return np.asarray(agreement / np.sqrt(np.maximum(np.outer(untied, untied[first:]), 1)))


def _pair_signs(X: Floats) -> Iterator[NDArray[np.float32]]:
    """The sign of the difference of each pair of rows, a block of pairs at a time."""
    n, p = X.shape
    ranks = np.empty((n, p), dtype=np.float32)
    for j, ordered in enumerate(np.sort(X.T)):
        ranks[:, j] = ordered.searchsorted(X[:, j])
    block, used = np.empty((max(_CELLS_AT_ONCE // p, n, 1024), p), dtype=np.float32), 0
    for lag in range(1, n):
        np.subtract(ranks[lag:], ranks[:-lag], out=block[used : used + n - lag])
        used += n - lag
        if lag == n - 1 or used + n - lag > len(block):
            yield np.clip(block[:used], -1, 1, out=block[:used])
            used = 0
