"""A method fitted to all rows: the saved model, its coefficients and what it did to the cells."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from crlasso._typing import Floats
from crlasso.datasets.dataset import Dataset
from crlasso.model import Cleaning, Model
from crlasso.robust.scales import robust_standardization
from crlasso.studies.fits.fitting import fit_problem, is_own
from crlasso.studies.fits.problem import Problem, observed_medians
from crlasso.studies.fits.records import FitRecord


@dataclass(frozen=True)
class FullFit:
    record: FitRecord
    """With slopes for the standardized predictors."""
    model: Model
    details: dict[str, Any]


def fit_all_rows(screened: Dataset, key: str, settings: Mapping[str, Any]) -> FullFit:
    """Fit on the median-and-MAD scale, as every fold does, and return to the data's units."""
    center, scale = robust_standardization(screened.X)
    X = (screened.X - center) / scale
    problem = Problem(0, screened.features, X, screened.y, X[:0], settings["seed"])
    record, estimator = fit_problem(key, settings["spec"], problem)

    slopes = np.array([record.coefficients.get(f, 0.0) for f in screened.features]) / scale
    inspectable = is_own(estimator) and not record.error
    cleaner = getattr(estimator, "cleaner_", None) if inspectable else None
    # Judging a cell takes the rest of its row, so a model that cleans needs every column.
    needed = np.arange(len(slopes)) if cleaner else np.flatnonzero(slopes)
    model = Model(
        method=key,
        response=screened.response,
        synthetic=screened.synthetic,
        transform=screened.transform,
        id_column=screened.id_column,
        recipes=[screened.recipe(screened.features[column]) for column in needed],
        coefficients=slopes[needed].tolist(),
        intercept=(record.intercept or 0.0) - float(center @ slopes),
        medians=observed_medians(screened.X)[needed].tolist(),
        cleaning=cleaner
        and Cleaning(center.tolist(), scale.tolist(), cleaner.to_dict(), estimator.clean_new_rows),
        error=record.error,
    )
    return FullFit(record, model, _details(estimator, screened) if inspectable else {})


def _details(estimator: Any, screened: Dataset) -> dict[str, Any]:
    """What the reports show of a cellwise estimator beyond its coefficients."""
    details: dict[str, Any] = {}
    if hasattr(estimator, "sigma_"):
        details["sigma"] = float(estimator.sigma_)
    if hasattr(estimator, "delta_"):
        details["cells"] = _cells(estimator.delta_ * (estimator.coef_ != 0), screened)
        details["responses_shrunk"] = int(np.count_nonzero(estimator.zeta_))
    if hasattr(estimator, "admissible_path_"):
        details["path"] = {
            "alphas": estimator.alphas_.tolist(),
            "slopes": estimator.coef_path_.tolist(),
            "bic": estimator.bic_path_.tolist(),
            "admissible": estimator.admissible_path_.tolist(),
            "chosen": int(estimator.best_index_),
        }
    return details


def _cells(shifts: Floats, screened: Dataset) -> list[dict[str, Any]]:
    return [
        {"sample": screened.samples[i], "feature": screened.features[j], "shift": shifts[i, j]}
        for i, j in zip(*np.nonzero(shifts), strict=True)
    ]
