"""A saved model: versioned JSON with all that predicting new samples needs."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from crlasso import __version__
from crlasso._files.atomic import StrPath, write_json
from crlasso.datasets.recipe import Recipe
from crlasso.errors import InputError
from crlasso.model.adjustment import Adjustment, fill_missing

if TYPE_CHECKING:
    from crlasso.datasets.dataset import Dataset

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Cleaning:
    """CR-Lasso+'s cell cleaner, with the standardization under which it was fitted."""

    center: list[float]
    scale: list[float]
    cleaner: dict[str, Any]
    by_default: bool

    def apply(self, X: NDArray[np.float64], clean: bool | None) -> NDArray[np.float64]:
        from crlasso.estimators.plus.cleaner import CellCleaner  # other models need no numba

        cleaner = CellCleaner.from_dict(self.cleaner)
        step = cleaner.clean if (self.by_default if clean is None else clean) else cleaner.impute
        return self.center + self.scale * step((X - self.center) / self.scale)


@dataclass(frozen=True)
class Model:
    """A linear model of transformed predictors. One whose fit failed has only its ``error``."""

    method: str
    response: str
    synthetic: bool
    transform: str
    id_column: str | None
    recipes: list[Recipe]
    coefficients: list[float]
    intercept: float
    medians: list[float]
    """Of the training rows: they stand in for missing cells."""
    cleaning: Cleaning | None = None
    error: str = ""
    ensemble: dict[str, Any] | None = None
    """A `CellwiseEnsemble`'s predictor, which then makes the predictions."""
    adjustment: Adjustment | None = None
    """Its covariates are the last of ``features``. The other parts see what it leaves of a row."""
    inputs: list[str] = field(default_factory=list)
    """The columns that `crlasso.analyze` was given, in order."""

    @classmethod
    def trained_on(cls, dataset: "Dataset", columns: Sequence[int], **fit: Any) -> Self:
        """The model of some of a data set's columns; ``fit`` has what the method found."""
        return cls(
            response=dataset.response,
            synthetic=dataset.synthetic,
            transform=dataset.transform,
            id_column=dataset.id_column,
            recipes=[dataset.recipe(dataset.features[column]) for column in columns],
            **{"inputs": dataset.inputs, **fit},
        )

    @property
    def features(self) -> list[str]:
        return [recipe.name for recipe in self.recipes]

    def predict(self, X: NDArray[np.float64], clean: bool | None = None) -> NDArray[np.float64]:
        """Predict from transformed rows, with one column for each of ``features``."""
        if self.error:
            raise InputError(
                f"The {self.method} fit failed ({self.error}), so it cannot predict. "
                "Use another method's model."
            )
        intercept, slopes, medians = self.intercept, self.coefficients, self.medians
        offset = np.zeros(len(X))
        if self.adjustment:
            p = self.adjustment.loadings.shape[1]
            X, covariates = np.array(X[:, :p], dtype=float), X[:, p:]
            self.adjustment.remove_from(X, covariates)
            offset = self.adjustment.offset(covariates)
            intercept += float(self.adjustment.center @ slopes[p:])
            slopes, medians = slopes[:p], medians[:p]
        if self.ensemble:
            from crlasso.estimators.ensemble.predictor import EnsemblePredictor

            return offset + EnsemblePredictor.from_dict(self.ensemble).predict(
                X, clean is not False
            )
        if self.cleaning:
            X = self.cleaning.apply(X, clean)
        elif clean:
            raise InputError(
                f"A {self.method} model cannot clean new rows. Use the crlasso_plus model, "
                "or leave out --clean."
            )
        return intercept + offset + fill_missing(X, np.array(medians)) @ np.array(slopes)

    def remarks(self, X: NDArray[np.float64]) -> list[str]:
        """What a user should know about predictions from these rows."""
        remarks = ["This model was fitted to synthetic data."] if self.synthetic else []
        if (missing := np.isnan(X)).any():
            remarks.append(
                f"Missing cells were imputed: {missing.sum()}, in {missing.any(axis=1).sum()} "
                f"of {len(X)} rows."
            )
        return remarks

    def save(self, path: StrPath) -> None:
        head = {"format_version": FORMAT_VERSION, "crlasso_version": __version__}
        recipes = [recipe.to_dict() for recipe in self.recipes]
        plain = asdict(replace(self, recipes=[], adjustment=None))
        parts = {"recipes": recipes, "adjustment": self.adjustment and self.adjustment.to_dict()}
        write_json(path, {**head, "features": self.features, **plain, **parts})

    @classmethod
    def load(cls, path: StrPath) -> Self:
        try:
            return cls._from_dict(json.loads(Path(path).read_bytes()), path)
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise InputError(
                f"{path} is not a whole crlasso model ({type(error).__name__}: {error}).\n"
                "Give one of the files in results/<study>/models/, and then the data."
            ) from None

    @classmethod
    def _from_dict(cls, saved: dict[str, Any], path: StrPath) -> Self:
        if saved["format_version"] != FORMAT_VERSION:
            raise InputError(
                f"{path} has model format {saved['format_version']!r}, and crlasso {__version__} "
                f"reads format {FORMAT_VERSION}. Upgrade crlasso."
            )
        model = cls(
            method=saved["method"],
            response=saved["response"],
            synthetic=saved["synthetic"],
            transform=saved["transform"],
            id_column=saved["id_column"],
            recipes=[Recipe.from_dict(recipe) for recipe in saved["recipes"]],
            coefficients=[float(slope) for slope in saved["coefficients"]],
            intercept=float(saved["intercept"]),
            medians=[float(median) for median in saved["medians"]],
            cleaning=Cleaning(**saved["cleaning"]) if saved["cleaning"] else None,
            error=saved["error"],
            ensemble=saved.get("ensemble"),
            adjustment=Adjustment.from_dict(a) if (a := saved.get("adjustment")) else None,
            inputs=saved.get("inputs", []),
        )
        if model.features != saved["features"]:
            raise ValueError("its features and its recipes differ")
        if not len(model.recipes) == len(model.coefficients) == len(model.medians):
            raise ValueError("its features, coefficients and medians differ in number")
        if not np.isfinite([model.intercept, *model.coefficients, *model.medians]).all():
            raise ValueError("one of its numbers is not finite")
        return model
