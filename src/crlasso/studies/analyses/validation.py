"""Held-out residuals, and whether they are smaller than a baseline's."""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np
import pandas as pd

from crlasso._typing import Floats, Indices
from crlasso.datasets.dataset import Dataset
from crlasso.studies.analyses.auc import held_out_auc, is_binary
from crlasso.studies.analyses.baselines import compare_errors, count_closer
from crlasso.studies.analyses.covariate_fits import covariate_predictions, covariate_values
from crlasso.studies.design.design import Design, are_too_few
from crlasso.studies.fits.methods import BASELINES, COVARIATES, MEAN
from crlasso.studies.fits.records import FitRecord
from crlasso.studies.prepare.splits import Splits
from crlasso.studies.tables import count_fits

_AGAINST_BASELINE = ["gain", "gain_low", "gain_high", "won", "won_low", "won_high"]
_TESTS = ["beats_mean", "clearly_beats_mean", "beats_median", "clearly_beats_median"]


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
        fits, central = [r for r in records if r.analysis == protocol], None
        if dataset.covariates:
            best, central = covariate_predictions(
                covariate_values(dataset), dataset.y, splits.train
            )
            fits += [
                FitRecord(COVARIATES, k, predictions=best[~train].tolist(), size=0)
                for k, train in enumerate(splits.train)
            ]
        residuals = held_out_residuals(dataset, splits, fits)
        summary = summarize_residuals(residuals, splits.seed, design.groups, central)
        residuals.insert(2, "protocol", protocol)
        summary.insert(1, "protocol", protocol)
        tables.append(residuals)
        summaries.append(summary)
    return {
        "loocv": pd.concat(tables, ignore_index=True),
        "loocv_summary": pd.concat(summaries, ignore_index=True),
    }


def by_sample(residuals: pd.DataFrame, column: str) -> pd.DataFrame:
    """One protocol's values, with a row for each sample in the data's order, by method."""
    table = residuals.pivot(index="sample", columns="method", values=column)
    return table.loc[residuals["sample"].unique(), residuals["method"].unique()]


def summarize_residuals(
    residuals: pd.DataFrame,
    seed: int,
    groups: Indices | None = None,
    central: Floats | None = None,
) -> pd.DataFrame:
    """Each method's errors, and its paired differences from the mean's and the baseline's.

    ``central`` is the covariates' prediction of the median response, if there are any. A method
    with failed folds is compared on the samples that it predicted.
    """
    errors = by_sample(residuals, "residual")
    observed = residuals.drop_duplicates("sample")["observed"].to_numpy()
    against = _compared(errors, MEAN, observed - np.median(observed), seed, groups)
    summary = against.drop(columns=_AGAINST_BASELINE)
    summary.insert(1, "mape", errors.abs().mean())
    summary = summary.join(count_fits(residuals.drop_duplicates(["method", "fold"]), ["method"]))
    r2 = 1 - (1 - against["gain"]) ** 2
    if central is not None:
        against = _compared(errors, COVARIATES, observed - central, seed, groups)
    summary["baseline"] = MEAN if central is None else COVARIATES
    summary[_AGAINST_BASELINE] = against[_AGAINST_BASELINE]
    summary["beats_baseline"] = against["beats_mean"]
    summary["answer"] = np.select(
        [
            (summary["n_failed"] > 0) | are_too_few(groups),
            against["clearly_beats_mean"],
            against["clearly_beats_median"],
            against["beats_mean"] | against["beats_median"],
        ],
        ["not_assessed", "yes", "yes_for_most", "perhaps"],
        "no",
    )
    summary["r2"] = r2
    summary[["auc", "auc_low", "auc_high"]] = _aucs(errors, observed, groups)
    if are_too_few(groups):
        summary[[*_TESTS, "beats_baseline"]] = False
        summary[[name for name in summary if name.endswith(("_low", "_high"))]] = np.nan
    return summary.reset_index()


def _compared(
    errors: pd.DataFrame, baseline: str, median_errors: Floats, seed: int, groups: Indices | None
) -> pd.DataFrame:
    """The other baseline is compared apart, so that it does not widen the methods' intervals."""
    other = [key for key in errors if key in BASELINES and key != baseline]
    tried = sum(key not in BASELINES for key in errors)
    table = pd.concat(
        pd.DataFrame(
            compare_errors(part.to_numpy(), errors[baseline].to_numpy(), seed, groups)
            | count_closer(part.to_numpy(), median_errors, tried, groups),
            index=part.columns,
        )
        for part in (errors.drop(columns=other), errors[other])
        if part.shape[1]
    ).loc[errors.columns]
    # Being closer for most samples is no win if the others are missed by more than it gains.
    for test in ("beats_median", "clearly_beats_median"):
        table[test] &= table["difference"] < 0
    return table


def _aucs(errors: pd.DataFrame, observed: Floats, groups: Indices | None) -> Floats:
    if not is_binary(observed):
        return np.full((errors.shape[1], 3), np.nan)
    mean = observed - errors[MEAN].to_numpy()
    return np.array(
        [held_out_auc(observed, observed - errors[key].to_numpy(), mean, groups) for key in errors]
    )
