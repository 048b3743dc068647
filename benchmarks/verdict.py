"""How often the report's verdict is wrong on pure noise, and how often it finds a signal."""

import numpy as np
import pandas as pd

from benchmarks.report import Table
from crlasso.datasets import Dataset
from crlasso.studies.analyses.validation import validation_tables
from crlasso.studies.fits.fitting import fit_batch
from crlasso.studies.fits.methods import METHODS
from crlasso.studies.prepare.resampling import make_splits

SAMPLES, FEATURES = 50, 2000
SETTINGS = {"screen": 20, "seed": 1, "max_leave_one_out": SAMPLES}
COMPARED = ("lasso", "slts")
CASES = (
    ("Pure noise", "screened_once", 0.0, 20),
    ("Pure noise", "nested", 0.0, 100),
    ("One true predictor, R² = 0.8", "nested", 0.8, 20),
)


def run() -> Table:
    rows = []
    for name, protocol, explained, count in CASES:
        verdicts = pd.Series([_verdict(protocol, explained, seed) for seed in range(count)])
        tally = {word: str((verdicts == word).sum()) for word in ("Yes", "Perhaps", "No")}
        rows.append(
            {"Synthetic data": name, "Protocol": protocol, "Data sets": str(count), **tally}
        )
    note = (
        f"{SAMPLES} × {FEATURES:,}, screened to {SETTINGS['screen']}, leave-one-out, "
        f"{' and '.join(COMPARED)}."
    )
    return Table("Does any method beat the mean?", rows, [note])


def _verdict(protocol: str, explained: float, seed: int) -> str:
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(SAMPLES, FEATURES))
    y = np.sqrt(explained) * X[:, 0] + np.sqrt(1 - explained) * rng.normal(size=SAMPLES)
    samples, features = (list(map(str, range(count))) for count in X.shape)
    splits = make_splits(Dataset(samples, features, X, y, "y"), protocol, SETTINGS)
    records = [r for key in COMPARED for r in fit_batch(key, METHODS[key].spec, splits.problems())]
    summary = validation_tables({protocol: (splits, records)})[1]
    if summary[["clearly_beats_mean", "clearly_beats_median"]].any(axis=None):
        return "Yes"
    return "Perhaps" if summary[["beats_mean", "beats_median"]].any(axis=None) else "No"
