"""Screening a data set by winsorized correlation. Covariates are kept whatever theirs is."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from crlasso._typing import Floats, Indices
from crlasso.datasets.dataset import Dataset
from crlasso.robust.ranking import screen, screen_subsets


def screen_dataset(dataset: Dataset, k: int) -> tuple[Dataset, pd.DataFrame]:
    """The k best predictors on all rows, best first and then the covariates, and their table."""
    kept, correlations = [], []
    candidates, covariates = _column_roles(dataset)
    for columns, count in ((candidates, k), (covariates, len(covariates))):
        if len(columns):
            order, correlation = screen(_take(dataset.X, columns), dataset.y, count)
            kept += columns[order].tolist()
            correlations += correlation[order].tolist()
    screened = dataset.take_features(kept)
    table = pd.DataFrame({"feature": screened.features, "correlation": correlations})
    return screened, table.assign(covariate=table["feature"].isin(dataset.covariates))


def screen_rows(dataset: Dataset, y: Floats, subsets: Sequence[Indices], k: int) -> Indices:
    """The columns kept when only the rows of a subset are seen: one row for each subset."""
    candidates, covariates = _column_roles(dataset)
    always = np.tile(covariates, (len(subsets), 1))
    if not len(candidates):
        return always
    best = screen_subsets(_take(dataset.X, candidates), y, list(subsets), k)
    return np.hstack([candidates[best], always])


def _column_roles(dataset: Dataset) -> tuple[Indices, Indices]:
    covariates = set(dataset.covariates)
    is_covariate = np.array([feature in covariates for feature in dataset.features])
    return np.flatnonzero(~is_covariate), np.flatnonzero(is_covariate)


def _take(X: Floats, columns: Indices) -> Floats:
    """The matrix may be large: copy it only if some columns are left out."""
    return X if len(columns) == X.shape[1] else X[:, columns]
