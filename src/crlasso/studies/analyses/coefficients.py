"""The tables of the fits to all rows."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from crlasso.datasets.dataset import Dataset
from crlasso.studies.fits.folds import median_and_mad
from crlasso.studies.fits.full_fit import WRONG_CELL_COLUMNS, FullFit
from crlasso.studies.tables import labelled


def model_tables(dataset: Dataset, fits: Mapping[str, FullFit]) -> dict[str, pd.DataFrame]:
    """Every method's non-zero coefficients, its model in one row, and the cells judged wrong."""
    spreads = pd.Series(median_and_mad(dataset.X)[1], index=dataset.features)
    slopes = pd.concat(
        pd.DataFrame({"feature": fit.model.features, "coefficient": fit.model.coefficients})
        .astype({"feature": "str", "coefficient": float})
        .assign(method=key)
        for key, fit in fits.items()
    )
    slopes = slopes.loc[slopes["coefficient"] != 0, ["method", "feature", "coefficient"]]
    standardized = slopes["coefficient"].to_numpy() * spreads[slopes["feature"]].to_numpy()
    models = pd.DataFrame(
        {
            "method": key,
            "size": np.nan if fit.record.error else fit.record.size,
            "intercept": np.nan if fit.record.error else fit.model.intercept,
            **fit.record.remarks,
        }
        for key, fit in fits.items()
    )
    wrong = (fit.wrong_cells for fit in fits.values() if fit.wrong_cells is not None)
    return {
        "coefficients": labelled(slopes.assign(standardized_coefficient=standardized), dataset),
        "models": models,
        "wrong_cells": labelled(next(wrong, pd.DataFrame(columns=WRONG_CELL_COLUMNS)), dataset),
    }
