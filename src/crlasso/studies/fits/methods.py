"""The methods that a study can compare. A new one is an estimator's file and a line here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from crlasso.errors import InputError, did_you_mean

MEAN, COVARIATES = "mean", "covariates"
BASELINES = (MEAN, COVARIATES)


@dataclass(frozen=True)
class Method:
    label: str
    estimator: str
    """The import path of the estimator's class."""
    params: dict[str, Any] = field(default_factory=dict)
    start: str | None = None
    """The method whose fit to the same problem is passed as ``init`` and ``sigma``."""
    default: bool = True
    sees_all: bool = False
    """Whether it gets every predictor, and not only the screened ones."""
    selects: bool = True
    """False if nearly every slope is non-zero, so that their list says nothing."""
    suits_binary: bool = True
    """False if it may take the rarer of two response values for outliers."""

    @property
    def spec(self) -> dict[str, Any]:
        """All that decides a fit to a given problem."""
        return {"estimator": self.estimator, "params": self.params}


def _robust(label: str, name: str, **details: Any) -> Method:
    return Method(label, f"crlasso.{name}", suits_binary=False, **details)


METHODS = {
    "crlasso": _robust("CR-Lasso", "CRLasso", start="rlars"),
    "sss": _robust("SSS", "SparseShootingS"),
    "rlars": _robust("RLars", "RobustLars"),
    "mmlasso": _robust("MM-Lasso", "MMLasso"),
    "slts": _robust("SLTS", "SparseLTS"),
    "lasso": Method("Lasso", "crlasso.CrossValidatedLasso"),
    "crlasso_exact": _robust(
        "CR-Lasso (converged)", "CRLasso", params={"solver": "exact"}, start="rlars"
    ),
    "crlasso_plus": _robust("CR-Lasso+", "CRLassoPlus"),
    "crlasso_lwop": _robust(
        "CR-LWOP", "CRLasso", params={"refit": False}, start="rlars", default=False
    ),
    "ensemble": Method(
        "Cellwise ensemble", "crlasso.CellwiseEnsemble", sees_all=True, selects=False
    ),
    "elastic_net": Method("Elastic net", "crlasso.CrossValidatedElasticNet", sees_all=True),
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


def is_built_in(key: str, method: Method) -> bool:
    return METHODS.get(key) == method


def method_entries(methods: Mapping[str, Method]) -> list[str | dict[str, Any]]:
    """Undo `resolve_methods`."""
    return [
        key
        if is_built_in(key, method)
        else {**method.spec, "key": key, "label": method.label, "sees_all": method.sees_all}
        for key, method in methods.items()
    ]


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
    # Configs older than the methods that see all predictors may use their keys for their own.
    taken = {*BASELINES, *(key for key, method in METHODS.items() if not method.sees_all)}
    key = entry.get("key", class_name.lower() + ("_custom" if class_name.lower() in taken else ""))
    if key in taken:
        raise InputError(f"the key {key!r} is taken by a built-in method. Choose another.")
    label = entry.get("label", entry.get("key", key if key.endswith("_custom") else class_name))
    params = dict(entry.get("params", {}))
    # One of our estimators keeps its traits, whatever parameters it is given.
    kin = next((m for m in METHODS.values() if m.estimator.endswith(f".{class_name}")), None)
    if kin is None or not entry["estimator"].startswith("crlasso."):
        return key, Method(label, entry["estimator"], params, sees_all=entry.get("sees_all", False))
    sees_all = kin.sees_all or entry.get("sees_all", False)
    return key, replace(kin, label=label, params=params, start=None, sees_all=sees_all)
