"""The ways to explain a row's response: every choice of which of its suspect cells are wrong."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from crlasso.estimators.plus.gaussian import Posterior
from crlasso.estimators.plus.problem import Problem
from crlasso.robust.arrays import Floats

N_SUSPECTS = 5


@dataclass(frozen=True)
class Explanations:
    """For n rows with k suspects each, the 2ᵏ predictions by the fit that leaves the row out.

    Cells that are not suspects enter with their mean and variance.
    """

    #: Shape (n, k): the suspects' columns, and their positions in the flattened matrix.
    columns: NDArray[np.intp]
    cells: NDArray[np.intp]
    #: Shape (2ᵏ, k): 1 where the explanation takes the suspect to be wrong.
    wrong: Floats
    #: Shape (n, 2ᵏ). The variances are due to the unknown cells, and to the unknown slopes.
    residual: Floats
    cell_variance: Floats
    slope_variance: Floats


def explain_rows(
    problem: Problem,
    posterior: Posterior,
    design: Floats,
    weights: Floats,
    probability: Floats,
    say: Floats,
) -> Explanations:
    """Enumerate the cells that could move each row's prediction most.

    ``posterior`` was fitted to ``design`` and ``weights``. ``probability`` is each cell's of
    deviating, and ``say`` is, for each column, the response's say in judging its cells.
    """
    n, p = probability.shape
    mean, variance = posterior.mean[:-1], posterior.variance[:-1]
    influence, freedom = posterior.influence[:, :-1], posterior.freedom[:, None]
    second_moment = mean**2 + variance
    columns = _suspects(problem, probability, say * second_moment)
    cells = columns + p * np.arange(n)[:, None]
    wrong = _subsets(columns.shape[1])

    # The first explanation keeps every suspect; `change` leads to it from the design.
    expected = probability * problem.correction
    spread = probability * (problem.variance + (problem.correction - expected) * problem.correction)
    expected.put(cells, 0.0)
    spread.put(cells, 0.0)
    change = problem.observed + expected - design[:, :-1]
    kept, correction = change.take(cells), problem.correction.take(cells)

    moved = (change @ mean)[:, None] + (correction * mean[columns]) @ wrong.T
    overlap = np.einsum("ij,ij->i", change, influence)[:, None] + (
        (correction * np.take_along_axis(influence, columns, axis=1)) @ wrong.T
    )
    own = (change**2 @ variance)[:, None] + (
        (correction * (correction + 2 * kept) * variance[columns]) @ wrong.T
    )
    pull, before = weights[:, None] * overlap, posterior.left_out_variance[:, None]
    return Explanations(
        columns=columns,
        cells=cells,
        wrong=wrong,
        residual=posterior.left_out_residual[:, None] * (1 + pull) - moved,
        cell_variance=(spread @ second_moment)[:, None]
        + (problem.variance.take(cells) * second_moment[columns]) @ wrong.T,
        # `own` ignores the slopes' correlations, so the sum needs a floor.
        slope_variance=np.maximum(before + overlap * (2 + pull) / freedom + own, before / 4),
    )


def _suspects(problem: Problem, probability: Floats, importance: Floats) -> NDArray[np.intp]:
    candidates = np.flatnonzero(importance > 0)
    count = min(N_SUSPECTS, len(candidates))
    if count in (0, len(candidates)):
        return np.tile(candidates[:count], (len(probability), 1))
    harm = problem.correction[:, candidates] ** 2 + problem.variance[:, candidates]
    harm *= probability[:, candidates] * importance[candidates] * ~problem.missing[:, candidates]
    return candidates[np.argpartition(-harm, count - 1, axis=1)[:, :count]]


@cache
def _subsets(size: int) -> Floats:
    return np.array(list(product((0.0, 1.0), repeat=size))).reshape(2**size, size)
