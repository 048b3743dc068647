"""The cross-validation of the MM-Lasso's stages, which leaves out fits that cannot matter."""

from collections.abc import Callable

import numpy as np

from crlasso._typing import Flags, Floats, Indices
from crlasso.estimators.solvers.ridge_design import tau_scales

# From some penalties' numbers to their residuals in one fold, a row for each.
FoldResiduals = Callable[[Indices], Floats]
# Before this many folds are known, too many residuals are missing to rule a penalty out.
_FULL_FOLDS = 3


def best_penalty(count: int, folds: Indices, hold_out: Callable[[Flags], FoldResiduals]) -> int:
    """The first of ``count`` penalties whose held-out residuals have the smallest τ-scale.

    That scale grows with each residual's size. So with 0 for the unknown ones it is a lower
    bound, and a penalty whose bound is above another's whole scale needs no more folds.
    """
    residuals, running = np.zeros((count, len(folds))), np.arange(count)
    masks = [folds == fold for fold in np.unique(folds)]

    def errors(rows: Floats) -> Floats:
        return np.nan_to_num(tau_scales(rows), nan=np.inf)

    for held_out in masks[:_FULL_FOLDS]:
        residuals[:, held_out] = hold_out(held_out)(running)
    leader = running[[errors(residuals[:, np.any(masks[:_FULL_FOLDS], axis=0)]).argmin()]]
    later = [(held_out, hold_out(held_out)) for held_out in masks[_FULL_FOLDS:]]
    for held_out, fold_residuals in later:
        residuals[np.ix_(leader, held_out)] = fold_residuals(leader)
    for held_out, fold_residuals in later:
        bounds = errors(residuals)
        running = np.setdiff1d(np.flatnonzero(bounds <= bounds[leader]), leader)
        if len(running):
            residuals[np.ix_(running, held_out)] = fold_residuals(running)
    return int(errors(residuals).argmin())
