"""What estimators of very wide tables share: blocks of columns, and standardizing them."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crlasso._typing import Floats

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
