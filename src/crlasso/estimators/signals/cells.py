"""What the predictors alone say about each cell: whether it deviates, and what it might be."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy.special import expit, gammaln

from crlasso._typing import Flags, Floats, Indices
from crlasso.estimators.signals.columns import EXTREME, Columns
from crlasso.kernels.jit import kernel

_NEIGHBOURS = 8
_ROUNDS = 3
_DEGREES = 6.0  # of the t distribution of a column and its neighbours
_DISCORDANT = 3.0  # a cell this many conditional scales out predicts no other cell
_ERROR_SIZE = 2.5  # a typical wrong cell's offset, in column scales
_DEVIATING_ODDS = 0.02
_TEMPERED = 2.5


@dataclass(frozen=True)
class Cells:
    """Some standardized columns of X. Each array has a row for each of them.

    `value` is as recorded, or NaN. Were it wrong, the truth would be normal with mean `guess` and
    variance `variance`. `doubt` is the probability that it deviates from its row.
    """

    column: Indices
    value: Floats
    guess: Floats
    variance: Floats
    doubt: Floats

    def joined(self, other: Self) -> Self:
        names = [field.name for field in fields(self)]
        return type(self)(*(np.concatenate([getattr(self, a), getattr(other, a)]) for a in names))

    def wary(self) -> Floats:
        """The columns with missing and deviating cells replaced."""
        return np.where(self.doubt > 0.5, self.guess, self.value)

    def tempered(self) -> Floats:
        """The columns with doubtful cells drawn towards their guess, for when nothing can vouch."""
        reach = _TEMPERED * np.sqrt(self.variance)
        near = np.clip(self.value, self.guess - reach, self.guess + reach)
        kept = self.value + self.doubt * (near - self.value)
        return np.where(np.isnan(self.value), self.guess, kept)


def judge_cells(columns: Columns, which: Indices) -> Cells:
    """Predict each cell of the chosen columns from the columns most correlated with its own."""
    n = columns.bulk.shape[1]
    nearest, counts = columns.neighbours(which, int(np.clip(n // 8, 1, _NEIGHBOURS)))
    members = np.column_stack([which, nearest])
    distinct, position = np.unique(members, return_inverse=True)
    local = columns.standardized(distinct)[position.reshape(members.shape)]
    local[np.arange(members.shape[1]) > counts[:, None]] = 0
    graded = columns.graded[members]

    guess, variance = _conditionals(local, counts + 1, graded)
    value = local[:, 0].copy()
    doubt = _doubt(value - guess, variance, counts[:, None] + np.float64(_DEGREES)) * graded[:, :1]
    return Cells(which, value, guess, variance, np.where(np.isnan(value), 1.0, doubt))


def _conditionals(local: Floats, sizes: Indices, graded: Flags) -> tuple[Floats, Floats]:
    """Fit a multivariate t to each column and its neighbours, and condition the first on them."""
    count, width, n = local.shape
    filled = np.where(np.isnan(local) | ((np.abs(local) > EXTREME) & graded[..., None]), 0, local)
    weight, (guess, variance) = np.ones((count, n)), np.empty((2, count, n))
    observed = (~np.isnan(local)).sum(axis=2)
    # A column that is mostly imputed, or mostly one value, would otherwise seem ever more exact.
    floor = 1e-4 + 0.25 * (1 - observed / n) + 0.25 * ~graded
    for _ in range(_ROUNDS):
        share = (weight / weight.sum(axis=1, keepdims=True))[:, None, :]
        center = (filled * share).sum(axis=2, keepdims=True)
        filled -= center
        scatter = (filled * share) @ filled.transpose(0, 2, 1) + floor[..., None] * np.eye(width)
        _condition(local - center, np.linalg.inv(scatter), sizes, filled, weight, guess, variance)
        filled += center
    # The fit has seen the cells that it predicts.
    optimism = (n + sizes) / np.maximum(n - sizes, 1)
    return guess + center[:, 0], variance * optimism[:, None]


def _doubt(offset: Floats, variance: Floats, degrees: Floats) -> Floats:
    squared = offset**2
    wrong = 2 * _ERROR_SIZE / np.pi * squared / (_ERROR_SIZE**2 + squared) ** 2
    spread = variance * (degrees - 2)
    log_sound = gammaln((degrees + 1) / 2) - gammaln(degrees / 2) - np.log(np.pi * spread) / 2
    log_sound -= (degrees + 1) / 2 * np.log1p(squared / spread)
    return expit(np.log(_DEVIATING_ODDS * wrong + 1e-300) - log_sound)


@kernel(fastmath=True)
def _condition(
    local: Floats,
    precision: Floats,
    sizes: Indices,
    filled: Floats,
    weight: Floats,
    guess: Floats,
    variance: Floats,
) -> None:
    """Impute each sample's missing and discordant cells, and predict its first from the others."""
    count, width, n = local.shape
    swept, x, pull = np.empty((width, width)), np.empty(width), np.empty(width)
    gone = np.empty(width)
    for j in range(count):
        size = sizes[j]
        for i in range(n):
            for a in range(size):
                x[a] = 0.0 if np.isnan(local[j, a, i]) else local[j, a, i]
                gone[a] = 0.0
                for b in range(size):
                    swept[a, b] = precision[j, a, b]
            left = size
            while True:
                # Sweeping a cell out of the precision leaves minus its conditional mean in `pull`.
                distance, worst, largest = 0.0, 0, 0.0
                for a in range(size):
                    total = 0.0
                    for b in range(size):
                        total += swept[a, b] * x[b]
                    pull[a] = total
                    distance += total * x[a]
                    if gone[a] == 0.0:
                        score = np.inf if np.isnan(local[j, a, i]) else total * total / swept[a, a]
                        if score > largest:
                            worst, largest = a, score
                rest = max(distance - largest, 0.0)
                if largest <= _DISCORDANT**2 * (_DEGREES + rest) / (_DEGREES + left - 1):
                    break
                _sweep(swept, size, worst)
                gone[worst], x[worst] = 1.0, 0.0
                left -= 1

            weight[j, i] = (_DEGREES + left) / (_DEGREES + distance)
            for a in range(size):
                filled[j, a, i] = x[a] - gone[a] * pull[a]
            if gone[0] == 1.0:
                guess[j, i], unit = -pull[0], -swept[0, 0]
            else:
                guess[j, i], unit = x[0] - pull[0] / swept[0, 0], 1 / swept[0, 0]
                distance -= pull[0] * pull[0] * unit
                left -= 1
            variance[j, i] = unit * (_DEGREES + max(distance, 0.0)) / (_DEGREES + left - 2)


@kernel(fastmath=True, allocates=False)
def _sweep(matrix: Floats, size: int, pivot: int) -> None:
    inverse = 1 / matrix[pivot, pivot]
    for a in range(size):
        if a != pivot:
            ratio = matrix[a, pivot] * inverse
            for b in range(size):
                matrix[a, b] -= ratio * matrix[pivot, b]
            matrix[a, pivot] = ratio
    for a in range(size):
        matrix[pivot, a] = matrix[a, pivot]
    matrix[pivot, pivot] = -inverse
