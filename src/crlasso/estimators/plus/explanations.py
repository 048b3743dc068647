"""The ways to explain a row's response: every choice of which of its suspect cells are wrong."""

from dataclasses import dataclass

import numpy as np

from crlasso.estimators.plus.gaussian import Posterior
from crlasso.estimators.plus.problem import Problem
from crlasso.robust.arrays import Floats, Indices

N_SUSPECTS = 5


@dataclass(frozen=True)
class Explanations:
    """For n rows with k suspects each, the terms of the 2ᵏ predictions that leave the row out.

    With δ the step from the design's row to the explanation's, and β ~ N(μ, S), the four terms
    are δᵀμ, δᵀSx, δᵀdiag(S)δ and the variance due to unknown cells. Each is a sum over suspects.
    """

    #: Shape (n, k): the suspects' columns, and their positions in the flattened matrix.
    columns: Indices
    cells: Indices
    #: Shape (n, 4): with all suspects kept. Other cells enter with their mean and variance.
    all_kept: Floats
    #: Shape (n, k, 4): what each suspect adds if it is wrong.
    if_wrong: Floats
    #: Shape (n, 4): the design row's left-out residual and variance, weight, and 1 − leverage.
    fit: Floats


def explain_rows(
    problem: Problem,
    posterior: Posterior,
    design: Floats,
    weights: Floats,
    probability: Floats,
    say: Floats,
) -> Explanations:
    """Find the cells that could move each row's prediction most, and by how much.

    ``posterior`` was fitted to ``design`` and ``weights``. ``probability`` is each cell's of
    deviating, and ``say`` is, for each column, the response's say in judging its cells.
    """
    n, p = probability.shape
    mean, variance = posterior.mean[:-1], posterior.variance[:-1]
    influence, second_moment = posterior.influence[:, :-1], mean**2 + variance
    columns = _suspects(problem, probability, say * second_moment)
    row_numbers = np.arange(n)[:, None]
    cells = columns + p * row_numbers

    expected = probability * problem.correction
    spread = probability * (problem.variance + (problem.correction - expected) * problem.correction)
    expected.put(cells, 0.0)
    spread.put(cells, 0.0)
    step = problem.observed + expected - design[:, :-1]
    all_kept = np.empty((n, 4))
    all_kept[:, 0] = step @ mean
    all_kept[:, 1] = np.einsum("ij,ij->i", step, influence)
    all_kept[:, 2] = step**2 @ variance
    all_kept[:, 3] = spread @ second_moment

    correction = problem.correction.take(cells)
    if_wrong = np.empty((*cells.shape, 4))
    if_wrong[..., 0] = correction * mean[columns]
    if_wrong[..., 1] = correction * posterior.influence.take(cells + row_numbers)
    if_wrong[..., 2] = correction * (correction + 2 * step.take(cells)) * variance[columns]
    if_wrong[..., 3] = problem.variance.take(cells) * second_moment[columns]
    fit = (posterior.left_out_residual, posterior.left_out_variance, weights, posterior.freedom)
    return Explanations(columns, cells, all_kept, if_wrong, np.array(fit).T.copy())


def _suspects(problem: Problem, probability: Floats, importance: Floats) -> Indices:
    candidates = np.flatnonzero(importance > 0)
    count = min(N_SUSPECTS, len(candidates))
    if count in (0, len(candidates)):
        return np.repeat(candidates[None, :count], len(probability), axis=0)
    harm = problem.harm[:, candidates] * probability[:, candidates] * importance[candidates]
    return candidates[np.argpartition(-harm, count - 1, axis=1)[:, :count]]
