"""A saved model: all that predicting new samples needs."""

import json
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from crlasso import __version__
from crlasso._files.atomic import StrPath, write_json
from crlasso._typing import Floats
from crlasso.datasets.dataset import Dataset, PickledByField
from crlasso.datasets.recipe import Recipe
from crlasso.errors import InputError
from crlasso.model.adjustment import Adjustment, fill_missing
from crlasso.model.baseline import Baseline
from crlasso.model.cautions import cautions
from crlasso.model.cleaning import Cleaning
from crlasso.model.file_format import FORMAT_VERSION, FORMATS, from_json, to_json
from crlasso.model.training_range import TrainingRange

if TYPE_CHECKING:
    from crlasso.estimators.ensemble.predictor import EnsemblePredictor


@dataclass(frozen=True, repr=False)
class Model(PickledByField):
    """A linear model of transformed predictors. One whose fit failed has only its ``error``.

    Examples
    --------
    >>> import numpy as np
    >>> from crlasso.datasets import Dataset
    >>> X = np.arange(20.0).reshape(10, 2)
    >>> data = Dataset(list("abcdefghij"), ["u", "v"], X, 1 + 2 * X[:, 1], "y")
    >>> fit = {"coefficients": [2.0], "intercept": 1.0, "medians": [10.0]}
    >>> model = Model.trained_on(data, [1], method="lasso", **fit)
    >>> model.features, model.predict([[3.0], [np.nan]]).tolist()
    (['v'], [7.0, 21.0])
    """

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
    inputs_apart: list[str] = field(default_factory=list)
    """The covariates that it was given apart from those."""
    labels: dict[str, str] = field(default_factory=dict)
    response_transform: str = "none"
    """Predictions are of the response after this."""
    response_levels: list[str] = field(default_factory=list)
    """For a response that was text: the value coded 0, and the value coded 1."""
    group: str | None = None
    baseline: Baseline | None = None
    training_range: TrainingRange | None = None

    @classmethod
    def trained_on(cls, dataset: Dataset, columns: Sequence[int], **fit: Any) -> Self:
        """The model of some of a data set's columns; ``fit`` has what the method found."""
        positions = np.asarray(columns, dtype=np.int64)
        features = [dataset.features[j] for j in positions.tolist()]
        known: dict[str, Any] = {
            "response": dataset.response,
            "synthetic": dataset.synthetic,
            "transform": dataset.transform,
            "id_column": dataset.id_column,
            "recipes": [*map(dataset.recipe, features)],
            "inputs": dataset.inputs,
            "inputs_apart": dataset.inputs_apart,
            "labels": {name: dataset.labels[name] for name in features if name in dataset.labels},
            "response_transform": dataset.response_transform,
            "response_levels": dataset.response_levels,
            "group": dataset.group,
            "baseline": Baseline.of(dataset),
            "training_range": TrainingRange.of(dataset.X, positions, fit["coefficients"]),
        }
        return cls(**known | fit)

    def __repr__(self) -> str:
        state = f"failed: {self.error}" if self.error else f"{len(self.recipes):,} features"
        return f"<Model of {self.response!r} by {self.method}, {state}>"

    @property
    def features(self) -> list[str]:
        return [recipe.name for recipe in self.recipes]

    @property
    def adjusted_recipes(self) -> list[Recipe]:
        """Those of the covariates that came from ``adjust``."""
        return self.recipes[self.adjustment.loadings.shape[1] :] if self.adjustment else []

    @property
    def can_clean(self) -> bool:
        return bool(self.ensemble or self.cleaning)

    def shown(self, j: int) -> str:
        """One feature's name, with its label if it has one."""
        name = self.recipes[j].name
        return f"{name} ({self.labels[name]})" if name in self.labels else name

    def predict(self, X: Any, clean: bool | None = None, adjust: Any = None) -> Floats:
        """Predict the response, after its ``response_transform``.

        Parameters
        ----------
        X : array-like or DataFrame
            Rows like those that `crlasso.analyze` was given, or else transformed rows with one
            column for each of ``features``. Any other data frame is read as `features_of` does.
        clean : bool, optional
            Whether to replace outlying cells first. By default, as in validation.
        adjust : array-like or DataFrame, optional
            The covariates, if they are not in ``X``.

        Returns
        -------
        ndarray of shape (n_samples,)
        """
        if np.ndim(X) == 1 and not self.inputs and adjust is None:
            return self.predict_features(np.asarray(X)[np.newaxis], clean)[0]
        return self.predict_features(self._as_features(X, adjust, clean), clean)

    def predict_interval(self, X: Any, level: float = 0.9, adjust: Any = None) -> Floats:
        """Bounds, of shape (n_samples, 2), that hold a new response with probability ``level``.

        ``X`` and ``adjust`` are as for `predict`. Only an ensemble has intervals.
        """
        return self.interval_of_features(self._as_features(X, adjust, None), level)

    def features_of(self, X: Any, adjust: Any = None, allow_absent: bool = False) -> Floats:
        """The ``features`` of untransformed rows, whose columns are found by name if they can be.

        With ``allow_absent``, a column that ``X`` lacks is missing throughout.
        """
        from crlasso.model.inputs import read_inputs  # the command line needs no pandas

        return read_inputs(self, X, adjust, allow_absent).X

    def predict_features(self, X: Any, clean: bool | None = None) -> Floats:
        """Predict from transformed rows, with one column for each of ``features``."""
        X, offset = self._adjusted(X)
        if self.ensemble:
            return offset + self._predictor.predict(X, clean is not False)
        if self.cleaning:
            X = self.cleaning.apply(X.astype(float, copy=False), clean)
        elif clean:
            raise InputError(
                f"A {self.method} model cannot clean new rows. Use the ensemble or crlasso_plus "
                "model, or leave out --clean."
            )
        slopes, p = np.array(self.coefficients), X.shape[1]
        if self.adjustment:
            offset += self.adjustment.center @ slopes[p:]
        filled = fill_missing(X.astype(float, copy=False), np.array(self.medians[:p]))
        return self.intercept + offset + filled @ slopes[:p]

    def interval_of_features(self, X: Any, level: float) -> Floats:
        """As `predict_interval`, from rows as for `predict_features`."""
        X, offset = self._adjusted(X)
        if not self.ensemble:
            raise InputError(
                f"A {self.method} model has no intervals. Use the ensemble model, or leave out "
                "--interval."
            )
        return offset[:, np.newaxis] + self._predictor.predict_interval(X, level)

    def remarks(
        self, X: Floats, samples: Sequence[str] | None = None, clean: bool | None = None
    ) -> list[str]:
        """What a user should know about predictions from these rows of ``features``."""
        X = np.asarray(X)
        remarks = ["This model was fitted to synthetic data."] if self.synthetic else []
        if (missing := np.isnan(X)).any():
            remarks.append(
                f"Missing cells were imputed: {missing.sum()}, in {missing.any(axis=1).sum()} "
                f"of {len(X)} rows."
            )
        return remarks + [f"Warning: {text}" for text in self.cautions(X, samples, clean)]

    def cautions(
        self, X: Floats, samples: Sequence[str] | None = None, clean: bool | None = None
    ) -> list[str]:
        """Reasons to doubt the predictions from these rows of ``features``."""
        by_default = self.cleaning.by_default if self.cleaning else bool(self.ensemble)
        samples = samples or [str(i + 1) for i in range(len(X))]
        return cautions(self, X, samples, by_default if clean is None else clean)

    def save(self, path: StrPath) -> None:
        """Write JSON that holds every number exactly, and no pickle."""
        write_json(path, to_json(self))

    @classmethod
    def load(cls, path: StrPath) -> Self:
        """Read what `save` wrote, in this release or an earlier one."""
        try:
            saved = json.loads(Path(path).read_bytes())
            if saved["format_version"] in FORMATS:
                return cls(**from_json(saved))
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(
                f"{path} is not a whole crlasso model ({type(error).__name__}: {error}).\n"
                "Give one of the files in results/<study>/models/, and then the data."
            ) from None
        raise InputError(
            f"{path} has model format {saved['format_version']!r}, and crlasso {__version__} "
            f"reads formats up to {FORMAT_VERSION}. Upgrade crlasso."
        )

    @cached_property
    def _predictor(self) -> "EnsemblePredictor":
        from crlasso.estimators.ensemble.predictor import EnsemblePredictor  # it needs numba

        return EnsemblePredictor.from_dict(self.ensemble or {})

    def _as_features(self, X: Any, adjust: Any, clean: bool | None) -> Any:
        """Rows of ``features``. Unless they came as such in an array, each doubt is a warning."""
        if not hasattr(X, "columns"):
            if not self.inputs:
                return X if adjust is None else np.column_stack([X, adjust])
            if adjust is None and len(self.inputs) != np.shape(X)[-1] == len(self.recipes):
                return X
        from crlasso.model.inputs import read_inputs, read_transformed

        new = read_transformed(self, X) if adjust is None and not self.inputs else None
        new = new or read_inputs(self, X, adjust, allow_absent=False)
        noted = [note.message for note in new.notes if note.caution]
        for text in noted + self.cautions(new.X, new.samples, clean):
            warnings.warn(text, stacklevel=3)
        return new.X

    def _adjusted(self, X: Any) -> tuple[Any, Floats]:
        """What the covariates leave of the other features, and what they add to a prediction."""
        if self.error:
            raise InputError(
                f"The {self.method} fit failed ({self.error}), so it cannot predict. "
                "Use another method's model."
            )
        X = np.asarray(X)
        X = X if X.dtype == np.float32 else np.asarray(X, dtype=float)
        if X.ndim != 2 or X.shape[1] != len(self.recipes):
            raise InputError(
                f"X must have a row for each sample and a column for each of the model's "
                f"{len(self.recipes):,} features, but its shape is {X.shape}.\n"
                "Give those, or a data frame with the training data's column names."
            )
        if not self.adjustment:
            return X, np.zeros(len(X))
        p = self.adjustment.loadings.shape[1]
        X, covariates = np.array(X[:, :p], dtype=float), X[:, p:]
        self.adjustment.remove_from(X, covariates)
        return X, self.adjustment.offset(covariates)
