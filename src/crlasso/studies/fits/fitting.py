"""Fitting a method to problems, so that a failure or a warning is recorded and the run goes on."""

import logging
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from crlasso.studies.fits.methods import build_estimator
from crlasso.studies.fits.problem import Problem, fill_missing, observed_medians
from crlasso.studies.fits.records import FitRecord

logger = logging.getLogger(__name__)


def fit_batch(
    key: str,
    spec: Mapping[str, Any],
    problems: Iterable[Problem],
    starts: Iterable[FitRecord] = (),
) -> Iterator[FitRecord]:
    """Fit one method to each problem, from the start of the same number if there is one."""
    start_of = {start.number: start for start in starts}
    for problem in problems:
        yield fit_problem(key, spec, problem, start_of.get(problem.number))[0]


def fit_problem(
    key: str, spec: Mapping[str, Any], problem: Problem, start: FitRecord | None = None
) -> tuple[FitRecord, Any]:
    """The record of one fit, and the estimator. A failed start is left to the estimator."""
    estimator = _prepare(build_estimator(spec), problem, start)
    began = time.process_time()
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            record = _fit(key, estimator, problem)
        except MemoryError:
            raise  # the job's fault and not the fit's: with more memory it gives a result
        except Exception as error:
            logger.exception("%s failed on problem %d", key, problem.number)
            record = FitRecord(key, problem.number, error=_one_line(error))
    logger.info("%s, problem %d: %.3f s", key, problem.number, time.process_time() - began)
    messages = [*(start.warnings if start else []), *(_one_line(w.message) for w in caught or [])]
    return replace(record, warnings=list(dict.fromkeys(messages))), estimator


def is_own(estimator: Any) -> bool:
    """Whether an estimator is this package's, so that its attributes mean what we take them to."""
    return type(estimator).__module__.startswith("crlasso.")


def _prepare(estimator: Any, problem: Problem, start: FitRecord | None) -> Any:
    if estimator.get_params().get("random_state", "absent") is None:
        follows_r = is_own(estimator) and problem.stream is not None
        estimator.set_params(random_state=problem.stream if follows_r else problem.seed)
    if start is not None and start.scale:
        slopes = [start.coefficients.get(feature, 0.0) for feature in problem.features]
        estimator.set_params(sigma=start.scale, init=[start.intercept, *slopes])
    return estimator


def _fit(key: str, estimator: Any, problem: Problem) -> FitRecord:
    X, X_test = problem.X, problem.X_test
    if not (is_own(estimator) and estimator.__sklearn_tags__().input_tags.allow_nan):
        medians = observed_medians(X)
        X, X_test = fill_missing(X, medians), fill_missing(X_test, medians)
    # Copies, because a user's estimator may work in place.
    estimator.fit(X.copy(), problem.y.copy())
    slopes = np.ravel(estimator.coef_).astype(float)
    intercept = float(np.ravel(getattr(estimator, "intercept_", 0.0))[0])
    if hasattr(estimator, "x_loadings_"):  # partial least squares reports it for centred columns
        intercept -= float(X.mean(axis=0) @ slopes)
    predictions = np.ravel(estimator.predict(X_test.copy())) if len(X_test) else np.empty(0)
    if not np.isfinite([intercept, *slopes, *predictions]).all():
        raise FloatingPointError("the fit gave a coefficient or prediction that is not finite")
    scale = getattr(estimator, "scale_", None)
    return FitRecord(
        method=key,
        number=problem.number,
        intercept=intercept,
        coefficients={f: b for f, b in zip(problem.features, slopes.tolist(), strict=True) if b},
        predictions=predictions.tolist(),
        scale=float(scale) if isinstance(scale, float) else None,
    )


def _one_line(problem: BaseException | str) -> str:
    return f"{type(problem).__name__}: {' '.join(str(problem).split())}"
