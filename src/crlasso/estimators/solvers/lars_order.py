"""The order in which least angle regression, run on robust correlations, takes the predictors."""

import numpy as np

from crlasso._typing import Flags, Floats, Indices
from crlasso.kernels.eigen import symmetric_eigen
from crlasso.robust.correlation import as_blocks, correlate_blocks
from crlasso.robust.scales import MAD_FACTOR, is_constant, row_medians


def lars_order(columns: Floats, y: Floats, length: int) -> Indices:
    """Order the standardized columns, given one a row, for a standardized response.

    A column that depends linearly on the intercept and those before it is passed over, so the
    order may be shorter than ``length``.
    """
    p = len(columns)
    blocks, span = as_blocks(columns.T), _Span(columns, length)
    waiting = ~is_constant(columns.T)
    current = np.nan_to_num(correlate_blocks(blocks, y)[:p])
    with_active, signs = np.zeros((length, p)), np.zeros(length)
    order: list[int] = []
    level, speed, speeds = 0.0, 1.0, np.zeros(p)
    while len(order) < length and waiting.any():
        k = len(order)
        j, sign, distance = _next_to_enter(level, speed, current, speeds, waiting)
        waiting[j] = False
        if not span.extend(j):
            continue
        order.append(j)
        current -= distance * speeds
        level, signs[k] = sign * current[j], sign
        with_active[k] = sign * np.nan_to_num(correlate_blocks(blocks, columns[j])[:p])
        gram = with_active[: k + 1, order] * signs[: k + 1]
        speed, weights = _equiangular_direction(gram, columns[order])
        speeds = np.einsum("l,lj->j", weights, with_active[: k + 1])
    return np.array(order, dtype=np.int64)


def _next_to_enter(
    level: float, speed: float, current: Floats, speeds: Floats, waiting: Flags
) -> tuple[int, float, float]:
    """The column that first catches up with the active ones, its sign, and how far that is."""
    with np.errstate(divide="ignore", invalid="ignore"):
        distances = np.array([level + current, level - current]) / [speed + speeds, speed - speeds]
    distances[~((distances > 0) & waiting)] = np.inf
    side, j = divmod(int(distances.argmin()), len(current))
    if level == 0 or np.isinf(distances[side, j]):
        j = int(np.where(waiting, np.abs(current), -1).argmax())
        return j, 1.0 if current[j] >= 0 else -1.0, 0.0
    return j, 1.0 if side else -1.0, distances[side, j]


def _equiangular_direction(gram: Floats, active_columns: Floats) -> tuple[float, Floats]:
    """How fast the active correlations fall, and the weights of the active columns."""
    np.fill_diagonal(gram, 1.0)
    values, vectors = symmetric_eigen((gram + gram.T) / 2)
    if values.min() < 0:
        # robustHD projects the columns without their signs, although the matrix has them.
        scores = np.einsum("lk,ki->li", vectors, active_columns)
        values = (MAD_FACTOR * row_medians(np.abs(scores - row_medians(scores)[:, None]))) ** 2
    solution = np.einsum("l,lk->k", vectors.sum(axis=1) / np.maximum(values, 1e-14), vectors)
    speed = solution.sum() ** -0.5
    return speed, speed * solution


class _Span:
    """The linear span of the intercept and the columns taken so far."""

    def __init__(self, columns: Floats, length: int) -> None:
        self._columns = columns
        # Scaling the rows keeps a shared huge outlier from making two columns look alike.
        self._row_factors = 1 / np.maximum(np.abs(columns).max(axis=0) / 100, 1)
        self._basis = np.zeros((length + 1, columns.shape[1]))
        self._basis[0] = self._row_factors / np.sqrt((self._row_factors**2).sum())
        self._size = 1

    def extend(self, j: int) -> bool:
        """Add column j, unless it is in the span already."""
        column = rest = self._columns[j] * self._row_factors
        basis = self._basis[: self._size]
        for _ in range(2):
            rest = rest - np.einsum("k,ki->i", np.einsum("ki,i->k", basis, rest), basis)
        squares = (rest**2).sum()
        if squares <= 1e-12 * (column**2).sum():
            return False
        self._basis[self._size] = rest / np.sqrt(squares)
        self._size += 1
        return True
