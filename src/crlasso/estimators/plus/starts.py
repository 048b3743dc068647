"""Two views of the extreme cells, between which the response decides."""

import numpy as np

from crlasso._typing import Flags, Floats
from crlasso.estimators.plus.averaging import Average
from crlasso.estimators.plus.cell_evidence import fit_cleaner
from crlasso.estimators.plus.cleaner import CellCleaner
from crlasso.estimators.plus.margins import fit_margins
from crlasso.estimators.plus.standard_form import standard_form

# The largest share of a column that may be outlying on one side: in the strict view of the
# margins, and in the lenient one, which takes more than that to be the column's own shape.
STRICT_TAIL, LENIENT_TAIL = 0.2, 0.07
# The rounds after which the worse start is dropped.
TRIAL = 13
# The log evidence by which the trusting start must beat the wary one.
HANDICAP = 1.0
# In robust standard deviations, and in rows: what counts as a group of extreme responses.
_EXTREME, _MIN_EXTREMES = 3.0, 4
# The most of that group's variance that a fit which foresees it leaves, and the most by which it
# may raise the typical error of the other rows.
_UNFORESEEN, _COST_TO_OTHERS = 0.1, 3.0


def best_start(
    X: Floats, y: Floats, columns: Flags, n_discarded: int
) -> tuple[CellCleaner, Average]:
    """Regress y on the chosen columns from two starts, and return the one that explains it better.

    The wary start doubts every extreme value, and has strict margins. The trusting start has
    lenient ones, and finds predictors whose extremes are genuine and carry most of the signal.
    """
    strict, evidence = fit_cleaner(X, fit_margins(X, STRICT_TAIL), STRICT_TAIL)
    form = standard_form(evidence, y, columns)
    wary = Average(form, n_discarded, trusting=False)

    lenient, margins = strict, fit_margins(X, LENIENT_TAIL)
    if not np.allclose(margins.scale, strict.margins.scale, rtol=1e-6, atol=0):
        lenient, evidence = fit_cleaner(X, margins, LENIENT_TAIL)
        form = standard_form(evidence, y, columns)
    trusting = Average(form, n_discarded, trusting=True)

    wary.propagate(TRIAL)
    trusting.propagate(TRIAL)
    trust = trusting.log_evidence > wary.log_evidence + HANDICAP
    trust = (trust or _foresees_extremes(trusting, wary)) and trusting.rows.stray.mean() < 0.5
    return (lenient, trusting) if trust else (strict, wary)


def _foresees_extremes(trusting: Average, wary: Average) -> bool:
    """Whether the trusting fit predicts the extreme responses that the wary one gives up on.

    The evidence caps what such a row costs, so a minority that is genuinely far out in both x and
    y counts for little there. Errors, even ones that agree, do not let a fit say how far out each
    left-out response is while it still suits the other rows.
    """
    y = wary.form.y
    given_up = (np.abs(y) > _EXTREME) & (wary.rows.stray > 0.5)
    if given_up.sum() < _MIN_EXTREMES:
        return False
    misses, wary_misses = np.abs(trusting.left_out_residual), np.abs(wary.left_out_residual)
    return bool(
        np.mean(misses[given_up] ** 2) < _UNFORESEEN * np.abs(y[given_up]).var()
        and np.median(misses[~given_up]) < _COST_TO_OTHERS * np.median(wary_misses[~given_up])
    )
