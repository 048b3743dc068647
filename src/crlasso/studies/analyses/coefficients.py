"""The tables of the fits to all rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from crlasso.model import Model
from crlasso.studies.fits.records import FitRecord


def coefficient_tables(
    models: Sequence[Model], records: Sequence[FitRecord]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The non-zero coefficients of every method, and one row for each method's model."""
    coefficients = pd.DataFrame(
        [
            (model.method, feature, slope, record.coefficients[feature])
            for model, record in zip(models, records, strict=True)
            for feature, slope in zip(model.features, model.coefficients, strict=True)
            if slope
        ],
        columns=["method", "feature", "coefficient", "standardized_coefficient"],
    )
    overview = pd.DataFrame(
        {
            "method": model.method,
            "size": np.nan if record.error else len(record.coefficients),
            "intercept": np.nan if record.error else model.intercept,
            **record.remarks,
        }
        for model, record in zip(models, records, strict=True)
    )
    return coefficients, overview
