"""Regression problems with a known truth, on which CR-Lasso+ is measured.

Every response is synthetic. The bone-density and NCI-60 predictors are real, and are read from the
folder that CRLASSO_SHARED names.
"""

import os
import time
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from crlasso._typing import Floats
from crlasso.datasets.simulation import draw_outliers, make_simulation
from crlasso.robust.scales import robust_standardization


@dataclass(frozen=True)
class Case:
    """Contaminated training rows, clean test rows, and the truth."""

    X: Floats
    y: Floats
    X_test: Floats
    y_test: Floats
    coef: Floats
    sigma: float


Maker = Callable[[np.random.Generator], Case]


def replicates(name: str, make: Maker, count: int) -> Iterator[Case]:
    """Draws whose seeds follow from the problem's name."""
    return (make(np.random.default_rng([zlib.crc32(name.encode()), k])) for k in range(count))


def measure(estimator: Any, case: Case) -> dict[str, float]:
    """Fit, and score the predictions, the selection, the error scale and the processor time."""
    start = time.process_time()
    estimator.fit(case.X, case.y)
    seconds = time.process_time() - start
    chosen, active = estimator.coef_ != 0, case.coef != 0
    total = chosen.sum() + active.sum()
    return {
        "rmspe": np.sqrt(np.mean((case.y_test - estimator.predict(case.X_test)) ** 2)),
        "f1": 2 * (chosen & active).sum() / total if total else 1.0,
        "sigma": getattr(estimator, "sigma_", np.nan) / case.sigma,
        "seconds": seconds,
    }


@cache
def shared_table(path: str) -> pd.DataFrame:
    """A table of the real data, indexed by its first column."""
    if not os.environ.get("CRLASSO_SHARED"):
        raise SystemExit("This benchmark needs the real data: set CRLASSO_SHARED to its folder.")
    separator = "\t" if ".tsv" in path else ","
    return pd.read_csv(Path(os.environ["CRLASSO_SHARED"], path), sep=separator, index_col=0)


def published_replicates() -> Iterator[Case]:
    """The paper's 200 semi-synthetic replicates."""
    observed = shared_table("reference/bmd/standardized.csv")
    truth = shared_table("reference/bmd/imputed.csv")
    slopes = shared_table("reference/bmd/replicate_truth.csv")
    for number, rows in shared_table("reference/bmd/replicate_responses.csv").groupby(level=0):
        train, test = rows[rows.test == 0], rows[rows.test == 1]
        coef = slopes.loc[number].set_index("probe").beta.reindex(observed.columns, fill_value=0.0)
        parts = (observed.loc[train.patient], train.y, truth.loc[test.patient], test.y, coef)
        yield Case(*(part.to_numpy() for part in parts), sigma=0.5)


def bone_replicate(rng: np.random.Generator) -> Case:
    """A new replicate of the paper's semi-synthetic design."""
    coef = rng.permutation(np.append(rng.uniform(1, 1.5, 10), np.zeros(90)))
    observed = shared_table("reference/bmd/standardized.csv").to_numpy()
    return _split(rng, observed, shared_table("reference/bmd/imputed.csv").to_numpy(), coef)


def nci60(rng: np.random.Generator, genes: str, scale: str = "sd") -> Case:
    """100 real genes as the truth, 5 active with mixed signs, and ±N(5, 1) added to 3% of cells."""
    table = shared_table("data/nci60/expression.tsv.gz")
    if genes == "KRT18":
        table = table.loc[shared_table("reference/nci60/top200_krt18.csv").index[:100]]
    elif genes == "variable":
        table = table.iloc[np.argsort(-table.to_numpy().var(axis=1))[:100]]
    else:
        table = table.iloc[rng.choice(len(table), 100, replace=False)]
    X = table.to_numpy().T
    center, spread = robust_standardization(X) if scale == "MAD" else (X.mean(0), X.std(0))
    truth = (X - center) / spread
    coef = np.append(rng.uniform(1, 1.5, 5) * rng.choice([-1, 1], 5), np.zeros(95))
    observed = truth + draw_outliers(rng, rng.random(truth.shape) < 0.03, 5.0)
    return _split(rng, observed, truth, rng.permutation(coef))


def simulation(rng: np.random.Generator, **settings: Any) -> Case:
    """The paper's simulation: adjacent, correlated active predictors with slope 1."""
    data = make_simulation(**settings, random_state=rng)
    return Case(data.X, data.y, data.X_test, data.y_test, data.coef, sigma=3.0)


def scattered(
    rng: np.random.Generator,
    n: int = 100,
    p: int = 100,
    active: int = 8,
    signal: float = 4.0,
    cells: float = 0.05,
    responses: float = 0.0,
    **settings: Any,
) -> Case:
    """Active predictors at random places with normal slopes, and a signal-to-noise ratio.

    ``cells`` is the share of cells that get ±N(5, 1), and ``responses`` that of y that get +10σ.
    """
    truth = make_simulation(n + 500, p, n_active=0, **settings, random_state=rng).X
    coef = rng.permutation(np.append(rng.normal(size=active), np.zeros(p - active)))
    sigma = float(np.std(truth @ coef) / np.sqrt(signal)) if active else 1.0
    y = truth @ coef + rng.normal(0, sigma, len(truth))
    y[: int(responses * n)] += 10 * sigma
    X = truth[:n] + draw_outliers(rng, rng.random((n, p)) < cells, 5.0)
    return Case(X, y[:n], truth[n:], y[n:], coef, sigma)


def _split(rng: np.random.Generator, observed: Floats, truth: Floats, coef: Floats) -> Case:
    y = truth @ coef + rng.normal(0, 0.5, len(truth))
    test, train = np.split(rng.permutation(len(y)), [round(len(y) / 5)])
    return Case(observed[train], y[train], truth[test], y[test], coef, sigma=0.5)
