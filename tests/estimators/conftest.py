from functools import partial

import pytest

import crlasso

MAKERS = {
    "crlasso": crlasso.CRLasso,
    "crlasso_exact": partial(crlasso.CRLasso, solver="exact"),
    "crls": crlasso.CRLeastSquares,
    "rlars": crlasso.RobustLars,
    "lasso": crlasso.CrossValidatedLasso,
    "mmlasso": crlasso.MMLasso,
    "slts": crlasso.SparseLTS,
    "sss": crlasso.SparseShootingS,
}


@pytest.fixture(params=MAKERS)
def method(request):
    """Each method's key. A test may name fewer, by parametrizing ``method``."""
    return request.param


@pytest.fixture
def estimator(method):
    """That method's seeded estimator."""
    return MAKERS[method](random_state=0)
