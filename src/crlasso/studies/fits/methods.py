"""The methods that a study can compare. A new one is an estimator's file and a line here."""

import sys
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from crlasso.errors import InputError, did_you_mean

BASELINE = "mean"


@dataclass(frozen=True)
class Method:
    label: str
    estimator: str
    """The import path of the estimator's class."""
    params: dict[str, Any] = field(default_factory=dict)
    seconds: float = 0.2
    """The rough cost of a fit to 84 x 100 cells, which sizes the batches."""
    start: str | None = None
    """The method whose fit to the same problem is passed as ``init`` and ``sigma``."""
    default: bool = True

    @property
    def spec(self) -> dict[str, Any]:
        """All that decides a fit: a job is run again when this changes."""
        return {"estimator": self.estimator, "params": self.params}


METHODS = {
    "crlasso": Method("CR-Lasso", "crlasso.CRLasso", seconds=0.08, start="rlars"),
    "sss": Method("SSS", "crlasso.SparseShootingS", seconds=0.15),
    "rlars": Method("RLars", "crlasso.RobustLars", seconds=0.1),
    "mmlasso": Method("MM-Lasso", "crlasso.MMLasso", seconds=0.5),
    "slts": Method("SLTS", "crlasso.SparseLTS", seconds=0.08),
    "lasso": Method("Lasso", "crlasso.CrossValidatedLasso", seconds=0.02),
    "crlasso_exact": Method(
        "CR-Lasso (converged)", "crlasso.CRLasso", {"solver": "exact"}, seconds=0.12, start="rlars"
    ),
    "crlasso_plus": Method("CR-Lasso+", "crlasso.CRLassoPlus", seconds=0.15),
    "crlasso_lwop": Method(
        "CR-LWOP", "crlasso.CRLasso", {"refit": False}, seconds=0.08, start="rlars", default=False
    ),
}


def resolve_methods(entries: Sequence[str | Mapping[str, Any]] | None) -> dict[str, Method]:
    """The methods that a config lists, by key; the default ones if it lists none."""
    if entries is None:
        return {key: method for key, method in METHODS.items() if method.default}
    methods: dict[str, Method] = {}
    for entry in entries:
        key, method = _resolve(entry)
        if key in methods:
            raise InputError(f"{key!r} is listed twice. Remove one, or give each its own 'key'.")
        methods[key] = method
    return methods


def _resolve(entry: str | Mapping[str, Any]) -> tuple[str, Method]:
    if isinstance(entry, str):
        if entry in METHODS:
            return entry, METHODS[entry]
        if "." not in entry:
            raise InputError(
                f"unknown method {entry!r}.{did_you_mean(entry, METHODS)} Choose "
                f"from {', '.join(METHODS)}, or give an import path such as "
                "sklearn.linear_model.Ridge."
            )
        entry = {"estimator": entry}
    class_name = entry["estimator"].rpartition(".")[2]
    taken = {*METHODS, BASELINE}
    key = entry.get("key", class_name.lower() + ("_custom" if class_name.lower() in taken else ""))
    if key in taken:
        raise InputError(f"the key {key!r} is taken by a built-in method. Choose another.")
    label = entry.get("label", entry.get("key", key if key.endswith("_custom") else class_name))
    return key, Method(label, entry["estimator"], dict(entry.get("params", {})))


def build_estimator(spec: Mapping[str, Any]) -> Any:
    """An unfitted estimator. A user's own module may be in the working directory."""
    path = spec["estimator"]
    module, _, name = path.rpartition(".")
    if (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)
    try:
        estimator_class = getattr(import_module(module), name)
    except (ImportError, AttributeError, ValueError, TypeError) as error:
        raise InputError(
            f"cannot import {path} ({error}). Check the spelling, and that it is installed."
        ) from None
    if not isinstance(estimator_class, type) or not all(
        hasattr(estimator_class, needed) for needed in ("fit", "predict", "get_params")
    ):
        raise InputError(f"{path} is not a scikit-learn estimator class with fit and predict.")
    try:
        return estimator_class(**spec["params"])
    except TypeError as error:
        raise InputError(f"{path} does not take these 'params': {error}.") from None


def check_custom_methods(methods: Mapping[str, Method]) -> None:
    """Refuse, before any long job, an estimator that cannot be built or is not linear."""
    for key, method in methods.items():
        if key not in METHODS:
            try:
                _check_linear(build_estimator(method.spec))
            except InputError as error:
                raise InputError(f"There is a mistake in the method {key!r}: {error}") from None


def _check_linear(estimator: Any) -> None:
    import numpy as np  # the Snakefile imports this module, and most runs never come here

    X = np.random.default_rng(0).normal(size=(40, 3))
    try:
        with warnings.catch_warnings(action="ignore"):
            estimator.fit(X, X.sum(axis=1))
    except Exception as error:
        # Any other failure may be peculiar to these rows. If not, each fit will record it.
        if type(error).__name__ == "InvalidParameterError":
            raise InputError(str(error)) from None
        return
    if not hasattr(estimator, "coef_"):
        raise InputError(
            f"{type(estimator).__name__} has no coef_ once fitted. Choose a linear estimator."
        )
