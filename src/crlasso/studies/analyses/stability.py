"""How often each predictor is screened in and selected over subsamples, and with which sign."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from crlasso.studies.fits.records import FitRecord
from crlasso.studies.prepare.splits import Splits
from crlasso.studies.tables import count_fits


def stability_tables(
    splits: Splits, records: Sequence[FitRecord]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The shares for each method and predictor, most stable first; and one row for each fit.

    The shares are of the subsamples in which the method did not fail.
    """
    fits = pd.DataFrame(
        {
            "subsample": record.number + 1,
            "method": record.method,
            "size": np.nan if record.error else len(record.coefficients),
            **record.remarks,
        }
        for record in records
    )
    counts = count_fits(fits, ["method"])
    tables = [
        _shares(splits, [r for r in records if r.method == method and not r.error]).assign(
            method=method, **counts.loc[method]
        )
        for method in counts.index
    ]
    table = pd.concat(tables)
    return table[["method", *table.columns.drop("method")]], fits


def _shares(splits: Splits, records: Sequence[FitRecord]) -> pd.DataFrame:
    column_of = {feature: column for column, feature in enumerate(splits.features)}
    screened, positive, negative, total = np.zeros((4, len(column_of)))
    for record in records:
        screened[splits.columns[record.number]] += 1
        for feature, slope in record.coefficients.items():
            (positive if slope > 0 else negative)[column_of[feature]] += 1
            total[column_of[feature]] += slope
    count = len(records) or np.nan
    shares = pd.DataFrame(
        {
            "feature": splits.features,
            "screened": screened / count,
            "selected": (positive + negative) / count,
            "positive": positive / count,
            "negative": negative / count,
            "mean_standardized_coefficient": total / count,
        }
    )
    order = np.lexsort((-screened, -np.abs(total), -(positive + negative)))
    return shares.iloc[order]
