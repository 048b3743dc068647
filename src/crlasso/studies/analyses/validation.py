"""Held-out residuals, and whether they are smaller than those of predicting the mean."""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np
import pandas as pd

from crlasso.datasets.dataset import Dataset
from crlasso.studies.analyses.baselines import compare_errors, count_closer
from crlasso.studies.design.design import Design
from crlasso.studies.fits.methods import MEAN
from crlasso.studies.fits.records import FitRecord
from crlasso.studies.prepare.splits import Splits
from crlasso.studies.tables import count_fits


def held_out_residuals(
    dataset: Dataset, splits: Splits, records: Iterable[FitRecord]
) -> pd.DataFrame:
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
                "sample": dataset.samples[row],
                "method": record.method,
                "fold": record.number + 1,
                "observed": y,
                "predicted": guess,
                "residual": y - guess,
                "size": np.nan if record.error else record.size,
                **record.remarks,
            }
            for row, y, guess in zip(held_out, observed, predicted, strict=True)
        ]
    return pd.DataFrame(rows).sort_values("row", kind="stable").drop(columns="row")


def _mean_fit(splits: Splits, number: int) -> FitRecord:
    train = splits.train[number]
    mean = float(splits.response(number)[train].mean())
    return FitRecord(MEAN, number, mean, predictions=[mean] * int((~train).sum()), size=0)


def validation_tables(
    dataset: Dataset, design: Design, protocols: Iterable[Splits], records: Sequence[FitRecord]
) -> dict[str, pd.DataFrame]:
    """The residuals under every protocol, and their summary."""
    tables, summaries = [], []
    for splits in protocols:
        protocol = splits.analysis
        residuals = held_out_residuals(
            dataset, splits, (r for r in records if r.analysis == protocol)
        )
        summary = summarize_residuals(residuals, splits.seed)
        residuals.insert(2, "protocol", protocol)
        summary.insert(1, "protocol", protocol)
        tables.append(residuals)
        summaries.append(summary)
    return {
        "loocv": pd.concat(tables, ignore_index=True),
        "loocv_summary": pd.concat(summaries, ignore_index=True),
    }


def summarize_residuals(residuals: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Each method's errors, with intervals, and its paired difference from the mean's.

    A method with failed folds is compared on the samples that it predicted.
    """
    methods = pd.Index(residuals["method"].unique(), name="method")
    errors = residuals.pivot(index="sample", columns="method", values="residual")
    errors = errors.loc[residuals["sample"].unique(), methods]
    summary = pd.DataFrame(
        compare_errors(errors.to_numpy(), errors[MEAN].to_numpy(), seed), index=methods
    )
    summary.insert(1, "mape", errors.abs().mean())
    observed = residuals.drop_duplicates("sample")["observed"].to_numpy()
    summary = summary.assign(**count_closer(errors.to_numpy(), observed))
    # Being closer for most samples is no win if the others are missed by more than it gains.
    for test in ("beats_median", "clearly_beats_median"):
        summary[test] &= summary["difference"] < 0
    folds = residuals.drop_duplicates(["method", "fold"])
    return summary.join(count_fits(folds, ["method"])).reset_index()
