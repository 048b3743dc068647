"""Data sources: from a file or an archive to a clean `Dataset`."""

from typing import TYPE_CHECKING

from crlasso._lazy import lazy_exports

if TYPE_CHECKING:
    from crlasso.datasets.dataset import Dataset, Note
    from crlasso.datasets.loading import load_dataset
    from crlasso.datasets.recipe import Recipe
    from crlasso.datasets.rules.new_samples import read_new_samples
    from crlasso.datasets.simulation import Simulation, make_simulation
    from crlasso.datasets.sources.locations import (
        is_downloaded,
        is_reachable,
        local_files,
        manual_download_advice,
        raw_folder,
    )
    from crlasso.datasets.sources.registry import fetch_source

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
        "is_downloaded": "sources.locations",
        "is_reachable": "sources.locations",
        "load_dataset": "loading",
        "local_files": "sources.locations",
        "make_simulation": "simulation",
        "manual_download_advice": "sources.locations",
        "raw_folder": "sources.locations",
        "read_new_samples": "rules.new_samples",
    },
)
