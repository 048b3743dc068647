"""Scoring the fits to the semi-synthetic replicates."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from crlasso.studies.fits.records import FitRecord
from crlasso.studies.fits.scores import score_fit
from crlasso.studies.prepare.semisynthetic import Matrices, make_replicate


def score_replicates(
    matrices: Matrices, records: Iterable[FitRecord], settings: Mapping[str, Any]
) -> pd.DataFrame:
    """One row for each replicate and method. Fits past the configured count are left aside."""
    numbers = range(1, settings["replicates"] + 1)
    replicates = {number: make_replicate(matrices, number, settings) for number in numbers}
    return pd.DataFrame(
        {
            "replicate": record.number,
            "method": record.method,
            **score_fit(record, replicate.y_test, replicate.slopes, len(matrices.features)),
            **record.remarks,
        }
        for record in records
        if (replicate := replicates.get(record.number))
    )
