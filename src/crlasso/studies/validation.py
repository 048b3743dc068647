"""Held-out residuals, and whether they are smaller than those of predicting the mean."""

from collections.abc import Iterable
from itertools import chain

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from crlasso.studies.methods import BASELINE
from crlasso.studies.problem import Matrix
from crlasso.studies.records import FitRecord
from crlasso.studies.splits import Splits
from crlasso.studies.tables import count_fits

BOOTSTRAP_DRAWS = 2000
LEVEL = 0.95


def held_out_residuals(splits: Splits, records: Iterable[FitRecord]) -> pd.DataFrame:
    """One row for each held-out sample and method, the baseline included.

    The rows of a failed fit stay, with their cause and no residual.
    """
    rows = []
    for record in chain(records, (_mean_fit(splits, number) for number in range(len(splits)))):
        held_out = np.flatnonzero(~splits.train[record.number])
        observed = splits.response(record.number)[held_out]
        predicted = record.predictions or [np.nan] * len(held_out)
        rows += [
            {
                "row": row,
                "sample": splits.samples[row],
                "method": record.method,
                "fold": record.number + 1,
                "observed": y,
                "predicted": guess,
                "residual": y - guess,
                "size": np.nan if record.error else len(record.coefficients),
                **record.remarks,
            }
            for row, y, guess in zip(held_out, observed, predicted, strict=True)
        ]
    return pd.DataFrame(rows).sort_values("row", kind="stable").drop(columns="row")


def _mean_fit(splits: Splits, number: int) -> FitRecord:
    train = splits.train[number]
    mean = float(splits.response(number)[train].mean())
    return FitRecord(BASELINE, number, mean, predictions=[mean] * int((~train).sum()))


def validation_tables(
    protocols: dict[str, tuple[Splits, list[FitRecord]]],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The residuals under every protocol, and their summary."""
    tables, summaries = [], []
    for protocol, (splits, records) in protocols.items():
        residuals = held_out_residuals(splits, records)
        summary = summarize_residuals(residuals, splits.seed)
        residuals.insert(2, "protocol", protocol)
        summary.insert(1, "protocol", protocol)
        tables.append(residuals)
        summaries.append(summary)
    return pd.concat(tables), pd.concat(summaries)


def summarize_residuals(residuals: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Each method's errors, with bootstrap intervals and its paired difference from the mean's.

    The intervals of the differences hold for all methods at once, so that picking the best of
    several does not make it look surer than it is. A method with failed folds is compared on the
    samples that it predicted.
    """
    methods = list(residuals["method"].unique())
    errors = residuals.pivot(index="sample", columns="method", values="residual")
    errors = errors.loc[residuals["sample"].unique(), methods]
    squared = errors.to_numpy() ** 2
    paired = np.where(np.isnan(squared), np.nan, squared[:, [methods.index(BASELINE)]])

    # The first row of weights is the sample itself, the others its resamples.
    n = len(errors)
    draws = np.random.default_rng(seed).multinomial(n, np.full(n, 1 / n), size=BOOTSTRAP_DRAWS)
    weights = np.vstack([np.ones(n), draws])
    rmspe, baseline = _root_mean(weights, squared), _root_mean(weights, paired)
    difference = rmspe - baseline
    margin = _joint_margin(difference, n, noise_floor=1e-9 * baseline[0])
    low, high = pd.DataFrame(rmspe[1:]).quantile([(1 - LEVEL) / 2, (1 + LEVEL) / 2]).to_numpy()
    summary = pd.DataFrame(
        {
            "rmspe": rmspe[0],
            "mape": errors.abs().mean(),
            "rmspe_low": low,
            "rmspe_high": high,
            "difference": difference[0],
            "difference_low": difference[0] - margin,
            "difference_high": difference[0] + margin,
            "beats_mean": difference[0] + margin < -1e-9 * baseline[0],
        },
        index=pd.Index(methods, name="method"),
    )
    return summary.join(
        count_fits(residuals.drop_duplicates(["method", "fold"]), ["method"])
    ).reset_index()


def _root_mean(weights: Matrix, squares: Matrix) -> Matrix:
    with np.errstate(invalid="ignore"):
        return np.sqrt(weights @ np.nan_to_num(squares) / (weights @ ~np.isnan(squares)))


def _joint_margin(differences: Matrix, n: int, noise_floor: Matrix) -> Matrix:
    """Half-widths by the bootstrap's largest standardized deviation, widened as t is to z."""
    deviations = pd.DataFrame(differences[1:] - differences[0])
    spread = deviations.std().to_numpy()
    varies = spread > noise_floor
    if not varies.any():
        return spread * 0
    largest = (deviations.loc[:, varies].abs() / spread[varies]).max(axis=1).quantile(LEVEL)
    upper = (1 + LEVEL) / 2
    return spread * largest * stdtrit(n - 1, upper) / ndtri(upper)
