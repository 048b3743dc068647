"""What a set of results was made from: versions, settings, seeds and input checksums."""

import platform
from collections.abc import Mapping
from importlib import metadata
from typing import Any

from crlasso import __version__
from crlasso.studies.analyses.scenarios import scenario_counts

FORMAT_VERSION = 1
_LIBRARIES = (
    "matplotlib",
    "numba",
    "numpy",
    "pandas",
    "papermill",
    "scikit-learn",
    "scipy",
    "snakemake",
)


def study_provenance(config: Mapping[str, Any], inputs: list[dict[str, Any]]) -> dict[str, Any]:
    seed, replicates = config["seed"], config["semisynthetic"]["replicates"]
    seeds = {
        "fits": seed,
        "resampling": seed,
        "replicates": {"first": seed, "last": seed + replicates - 1} if replicates else None,
    }
    return _provenance(config, seeds, inputs)


def simulation_provenance(config: Mapping[str, Any]) -> dict[str, Any]:
    counts = scenario_counts(config)
    seeds = {name: {"first": 1, "last": count} for name, count in counts.items()}
    return {**_provenance(config, seeds, inputs=[]), "synthetic": True}


def _provenance(
    config: Mapping[str, Any], seeds: Mapping[str, Any], inputs: list[dict[str, Any]]
) -> dict[str, Any]:
    versions = {"crlasso": __version__, "python": platform.python_version()}
    return {
        "format_version": FORMAT_VERSION,
        "versions": versions | {name: _version(name) for name in _LIBRARIES},
        "platform": f"{platform.system()} {platform.machine()}",
        "config": config,
        "seeds": seeds,
        "inputs": inputs,
    }


def _version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:  # a job's conda environment need not hold Snakemake
        return "not installed"
