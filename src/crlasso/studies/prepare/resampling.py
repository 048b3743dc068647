"""The splits of each analysis: validation folds, stability subsamples and shuffled responses."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crlasso._typing import Floats
from crlasso.datasets.dataset import Dataset
from crlasso.studies.prepare.screening import screen_dataset, screen_rows
from crlasso.studies.prepare.splits import Splits


def make_splits(dataset: Dataset, analysis: str, settings: Mapping[str, Any]) -> Splits:
    """The splits of ``screened_once``, ``nested``, ``stability`` or ``permutation``.

    Only under ``screened_once``, the paper's protocol, do held-out rows take part in the screening
    and the scaling.
    """
    n = len(dataset.y)
    rng = np.random.default_rng(settings["seed"])
    responses = dataset.y[np.newaxis]
    if analysis == "stability":
        size = round(settings["share"] * n)
        train = np.array([rng.permutation(n) < size for _ in range(settings["subsamples"])])
    elif analysis == "permutation":
        train = _folds(n, settings["folds"], rng)
        shuffles = [rng.permutation(dataset.y) for _ in range(settings["count"])]
        responses = np.array([dataset.y, *shuffles])
    else:
        train = _folds(n, n if n <= settings["max_leave_one_out"] else settings["folds"], rng)
    return _screened_splits(dataset, train, responses, settings, analysis == "screened_once")


def _folds(n: int, count: int, rng: np.random.Generator) -> NDArray[np.bool_]:
    """The training rows of each fold. They never depend on the response."""
    fold_of_row = np.arange(n) if count >= n else rng.permutation(n) % count
    return fold_of_row != np.arange(min(count, n))[:, np.newaxis]


def _screened_splits(
    dataset: Dataset,
    train: NDArray[np.bool_],
    responses: Floats,
    settings: Mapping[str, Any],
    once: bool,
) -> Splits:
    if once:
        dataset, _ = screen_dataset(dataset, settings["screen"])
        columns = np.tile(np.arange(len(dataset.features)), (len(train), 1))
    else:
        subsets = [np.flatnonzero(rows) for rows in train]
        columns = np.vstack(
            [screen_rows(dataset, y, subsets, settings["screen"]) for y in responses]
        )
    used, renumbered = np.unique(columns, return_inverse=True)
    return Splits(
        samples=dataset.samples,
        features=[dataset.features[column] for column in used],
        X=dataset.X[:, used],
        responses=responses,
        response_index=np.repeat(np.arange(len(responses)), len(train)),
        train=np.tile(train, (len(responses), 1)),
        columns=renumbered.reshape(columns.shape),
        scale_on_all_rows=once,
        seed=settings["seed"],
    )
