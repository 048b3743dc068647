"""Which study a run does: the one named, else the paper's, else the synthetic demo."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from crlasso.datasets.sources import locations
from crlasso.errors import InputError, nearest_names
from crlasso.pipeline.config import Settings

DEFAULT_STUDY = "bmd"
FALLBACK_STUDY = "demo"
DOWNLOADS = Path("data/raw")


@dataclass(frozen=True)
class StudyChoice:
    name: str
    notice: str = ""
    """What the user must be told, at the start and at the end of the run."""


def choose_study(config: Settings) -> StudyChoice:
    """A study that is asked for by name never falls back."""
    if config["study"] is not None:
        return StudyChoice(config["study"])
    source = config["studies"][DEFAULT_STUDY]["source"]
    if (
        locations.local_files(source)
        or locations.is_downloaded(source, DOWNLOADS)
        or locations.is_reachable(source)
    ):
        return StudyChoice(DEFAULT_STUDY)
    return StudyChoice(
        FALLBACK_STUDY,
        "ArrayExpress is out of reach and there is no copy of the BMD files, so this run falls "
        f"back to the '{FALLBACK_STUDY}' study.\nIts data are SYNTHETIC, and its results are not "
        "the paper's. For those, run again with a network.\n"
        + locations.manual_download_advice(source, DOWNLOADS),
    )


def raw_root(name: str, study: Settings) -> Path:
    """Downloads are shared by all studies; synthetic files stay with their study's results."""
    return Path("results", name, "raw") if study["source"]["kind"] == "demo" else DOWNLOADS


def check_files_exist(files: Iterable[Path], name: str) -> None:
    for file in files:
        if not file.is_file():
            siblings = [other.name for other in file.parent.glob("*") if other.is_file()]
            near = nearest_names(file.name, siblings, count=1)
            raise InputError(
                f"There is no file {file} for the study {name!r}."
                + (f" Did you mean {file.with_name(near[0])}?" if near else "")
                + f"\nCorrect its path. A relative one counts from {Path.cwd()}."
            )
