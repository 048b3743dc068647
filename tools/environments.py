"""Write the two conda files from pyproject.toml and requirements.txt: make environments."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]
# The extras that hold programs, not libraries that the package imports.
TOOL_EXTRAS = ("dev", "docs", "slurm")
# Bioconda's "snakemake" adds packages to "snakemake-minimal", and holds pandas below 3.
CONDA_NAMES = {"snakemake": "snakemake-minimal", "jupyter-client": "jupyter_client"}


def project() -> dict:
    return tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def by_name(lines: list[str]) -> dict[str, Requirement]:
    return {canonicalize_name(item.name): item for item in map(Requirement, sorted(lines))}


def libraries() -> dict[str, Requirement]:
    """What the package needs, with the extras that read further formats."""
    extras = project()["optional-dependencies"]
    optional = [line for name in extras if name not in TOOL_EXTRAS for line in extras[name]]
    return by_name([*project()["dependencies"], *optional])


def pins() -> list[str]:
    lines = (ROOT / "requirements.txt").read_text("utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def user_environment() -> str:
    ranges = [
        CONDA_NAMES.get(name, name) + ",".join(sorted(map(str, item.specifier), reverse=True))
        for name, item in libraries().items()
    ]
    return _conda_file(
        "# conda env create --file environment.yml\nname: crlasso",
        ["conda-forge", "bioconda"],
        [f"python{project()['requires-python']}", *ranges],
        ["--editable ."],
    )


def rules_environment() -> str:
    wanted = libraries()
    return _conda_file(
        "# For --software-deployment-method conda. Jobs get crlasso itself from Snakemake.",
        ["conda-forge"],
        ["python=3.11"],
        [line for line in pins() if canonicalize_name(Requirement(line).name) in wanted],
    )


def _conda_file(head: str, channels: list[str], packages: list[str], from_pip: list[str]) -> str:
    lines = [
        "# Written by make environments.",
        head,
        "channels:",
        *(f"  - {channel}" for channel in [*channels, "nodefaults"]),
        "dependencies:",
        *(f"  - {package}" for package in [*packages, "pip", "pip:"]),
        *(f"      - {package}" for package in from_pip),
    ]
    return "\n".join(lines) + "\n"


FILES = {"environment.yml": user_environment, "workflow/envs/crlasso.yaml": rules_environment}

if __name__ == "__main__":
    for path, text in FILES.items():
        (ROOT / path).write_text(text(), "utf-8")
