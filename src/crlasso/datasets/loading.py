"""From a source's files to a `Dataset`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from crlasso.datasets.dataset import Dataset
from crlasso.datasets.formats.options import as_names
from crlasso.datasets.recipe import TRANSFORMS
from crlasso.datasets.rules.training import apply_rules
from crlasso.datasets.sources.registry import Source, is_synthetic, read_source, true_features
from crlasso.errors import InputError


def load_dataset(
    source: Source,
    raw_root: Path,
    *,
    response: str,
    transform: str = "none",
    keep: Sequence[str] = (),
    exclude: Sequence[str] = (),
) -> Dataset:
    """Read a source's files, without the network, and apply the data rules.

    Parameters
    ----------
    source, raw_root
        As for `fetch_source`.
    response : str
        The name of the variable to predict.
    transform : {"none", "log", "log2"}
        Applied to the predictors.
    keep : sequence of str
        Predictors or sample characteristics to use as covariates, untransformed.
    exclude : sequence of str
        Predictors or samples to leave out.

    Raises
    ------
    InputError
        If the files or the settings have a fault. The message names the place and the mend.
    """
    if transform not in TRANSFORMS:
        raise InputError(f"transform must be one of {', '.join(TRANSFORMS)}, not {transform!r}.")
    response, keep = str(response), as_names(keep)
    raw = read_source(source, raw_root, [response, *keep])
    dataset = apply_rules(raw, response, transform, keep, as_names(exclude))
    missing = as_names(source.get("missing"))
    dataset = replace(dataset, missing=missing, quantitation=source.get("quantitation"))
    if is_synthetic(source):
        return replace(dataset, synthetic=True, true_features=true_features(source, raw_root))
    return dataset
