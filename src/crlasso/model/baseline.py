"""What a model must beat: the training mean, or least squares on the covariates alone."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from crlasso._typing import Floats
from crlasso.datasets.dataset import Dataset
from crlasso.datasets.recipe import Recipe
from crlasso.model.adjustment import Adjustment, fill_missing


@dataclass(frozen=True)
class Baseline:
    """The training response's mean and standard deviation, and its fit to the covariates."""

    mean: float
    deviation: float
    recipes: list[Recipe]
    intercept: float
    coefficients: list[float]
    medians: list[float]

    @classmethod
    def of(cls, dataset: Dataset) -> Self:
        y, names = dataset.y, dataset.covariates
        mean, deviation = float(y.mean()), float(y.std())
        if not names:
            return cls(mean, deviation, [], mean, [], [])
        covariates = dataset.X[:, [dataset.features.index(name) for name in names]]
        fit = Adjustment.fit(covariates, np.empty((len(y), 0)), y)
        recipes, intercept = [*map(dataset.recipe, names)], mean - float(fit.center @ fit.slopes)
        return cls(mean, deviation, recipes, intercept, fit.slopes.tolist(), fit.medians.tolist())

    def predict(self, covariates: Floats) -> Floats:
        """From one column for each of ``recipes``."""
        filled = fill_missing(covariates, np.array(self.medians))
        return self.intercept + filled @ np.array(self.coefficients)
