"""Small synthetic studies, analysed without the workflow."""

import numpy as np

from crlasso.datasets.dataset import Dataset
from crlasso.studies.fits.fitting import fit_batch
from crlasso.studies.fits.methods import METHODS
from crlasso.studies.prepare.resampling import make_splits

SETTINGS = {"screen": 10, "seed": 1, "max_leave_one_out": 150, "folds": 5}


def dataset_of(X, y, **details):
    n, p = X.shape
    samples, features = [f"s{i}" for i in range(n)], [f"x{j}" for j in range(p)]
    counts = {"n_samples_read": n, "n_features_read": p}
    return Dataset(samples, features, np.ascontiguousarray(X), y, "y", **counts, **details)


def synthetic(n=30, p=200, signal=1.0, seed=0):
    """The response is ``signal`` times (x0 - x1), plus noise."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, p))
    return dataset_of(X, signal * (X[:, 0] - X[:, 1]) + rng.normal(0, 0.5, n))


def analyse(dataset, analysis, methods=("lasso",), **settings):
    splits = make_splits(dataset, analysis, {**SETTINGS, **settings})
    records = [r for key in methods for r in fit_batch(key, METHODS[key].spec, splits.problems())]
    return splits, sorted(records, key=lambda record: record.number)
