"""Data sources: from a file or an archive to a clean `Dataset`."""

from typing import TYPE_CHECKING

from crlasso._lazy import lazy_exports

if TYPE_CHECKING:
    from crlasso.datasets.dataset import Dataset, Note
    from crlasso.datasets.loading import load_dataset
    from crlasso.datasets.recipe import Recipe
    from crlasso.datasets.rules.new_samples import read_new_samples
    from crlasso.datasets.simulation import Simulation, make_simulation
    from crlasso.datasets.sources.base import local_files
    from crlasso.datasets.sources.registry import (
        fetch_source,
        is_downloaded,
        is_reachable,
        manual_download_advice,
        raw_folder,
    )

__all__ = [
    "Dataset",
    "Note",
    "Recipe",
    "Simulation",
    "fetch_source",
    "is_downloaded",
    "is_reachable",
    "load_dataset",
    "local_files",
    "make_simulation",
    "manual_download_advice",
    "raw_folder",
    "read_new_samples",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "Dataset": "dataset",
        "Note": "dataset",
        "Recipe": "recipe",
        "Simulation": "simulation",
        "fetch_source": "sources.registry",
        "is_downloaded": "sources.registry",
        "is_reachable": "sources.registry",
        "load_dataset": "loading",
        "local_files": "sources.base",
        "make_simulation": "simulation",
        "manual_download_advice": "sources.registry",
        "raw_folder": "sources.registry",
        "read_new_samples": "rules.new_samples",
    },
)
