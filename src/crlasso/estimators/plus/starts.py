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
# The rounds after which the worse start is dropped, and after which the better one ends.
TRIAL, MAX_ROUNDS = 13, 50
# The log evidence by which the trusting start must beat the wary one.
HANDICAP = 1.0


def best_start(X: Floats, y: Floats, columns: Flags) -> tuple[CellCleaner, Average]:
    """Regress y on the chosen columns from two starts, and finish the one that explains it better.

    The wary start doubts every extreme value, and has strict margins. The trusting start has
    lenient ones, and finds predictors whose extremes are genuine and carry most of the signal.
    """
    strict, evidence = fit_cleaner(X, fit_margins(X, STRICT_TAIL), STRICT_TAIL)
    form = standard_form(evidence, y, columns)
    wary = Average(form, trusting=False)

    lenient, margins = strict, fit_margins(X, LENIENT_TAIL)
    if not np.allclose(margins.scale, strict.margins.scale, rtol=1e-6, atol=0):
        lenient, evidence = fit_cleaner(X, margins, LENIENT_TAIL)
        form = standard_form(evidence, y, columns)
    trusting = Average(form, trusting=True)

    wary.propagate(TRIAL)
    trusting.propagate(TRIAL)
    trust = trusting.log_evidence > wary.log_evidence + HANDICAP
    trust = trust and trusting.rows.stray.mean() < 0.5
    cleaner, best = (lenient, trusting) if trust else (strict, wary)
    best.propagate(MAX_ROUNDS)
    return cleaner, best
