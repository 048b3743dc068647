"""Arrays as the kernels want them: C-ordered doubles, with rows padded to whole vectors."""

import numpy as np
from numpy.typing import ArrayLike

from crlasso._typing import Floats
from crlasso.kernels.jit import kernel
from crlasso.kernels.simd import LANES


@kernel(allocates=False, inline=True)
def padded_size(size: int) -> int:
    """``size`` rounded up to whole vectors."""
    return (size + LANES - 1) & -LANES


@kernel
def zeros(rows: int, columns: int) -> Floats:
    """A matrix of zeros whose padded rows each start on a vector boundary."""
    width = padded_size(columns)
    memory = np.zeros(rows * width + LANES)
    start = -np.int64(memory.ctypes.data // np.uint64(8)) & (LANES - 1)
    return memory[start : start + rows * width].reshape(rows, width)


def padded(values: ArrayLike) -> Floats:
    """A copy of a vector or matrix, its rows padded with zeros."""
    values = np.asarray(values)
    if values.ndim == 1:
        return padded(values[None])[0]
    result: Floats = zeros(*values.shape)
    result[:, : values.shape[1]] = values
    return result
