"""Compile every kernel once, so that jobs started side by side only load them."""

import warnings
from typing import Any

import numpy as np

import crlasso


def warm_up() -> None:
    """Fit each estimator to a tiny synthetic problem, which fills the cache on disk.

    Examples
    --------
    >>> from crlasso.estimators.warm_up import warm_up
    >>> warm_up()
    """
    rng = np.random.default_rng(0)
    X = rng.normal(size=(24, 4))
    y = 2 * X[:, 0] - 2 * X[:, 1] + rng.normal(size=24)
    X[0, 0] = 9.0
    crlasso.winsorized_correlation(X[:, 0], y)
    estimators: list[Any] = [
        crlasso.RobustScreener(),
        crlasso.CrossValidatedLasso(random_state=0),
        crlasso.CRLasso(random_state=0),
        crlasso.CRLasso(solver="exact", random_state=0),
        crlasso.SparseLTS(random_state=0),
        crlasso.SparseShootingS(random_state=0),
        crlasso.MMLasso(random_state=0),
        crlasso.CRLassoPlus(),
        crlasso.CellwiseEnsemble(random_state=0),
        crlasso.CrossValidatedElasticNet(random_state=0),
        crlasso.SignalFinder(),
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for estimator in estimators:
            estimator.fit(X, y)
