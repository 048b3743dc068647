"""ArrayExpress studies, which BioStudies serves."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import quote, urlsplit

from crlasso.datasets.formats.options import ReadOptions
from crlasso.datasets.names import NameIndex, listing
from crlasso.datasets.sources import locations
from crlasso.datasets.sources.download import DownloadError, download, read_page, short_last_line
from crlasso.datasets.sources.locations import BIOSTUDIES, BIOSTUDIES_FILES, Source, host
from crlasso.datasets.tables.sdrf import matrix_files, read_sdrf
from crlasso.errors import InputError

KNOWN_STUDIES = locations.KNOWN_STUDIES


def matrix_file(source: Source, folder: Path, sdrf: Path) -> Path | None:
    """The study's matrix, if it is in the folder."""
    stored = (locations.stored_file(folder, name) for name in _matrix_names(source, sdrf))
    return next(filter(None, stored), None)


def fetch_study(source: Source, folder: Path) -> list[Path]:
    """The study's matrix and SDRF, downloaded unless they are in the folder."""
    sdrf = locations.sdrf_file(source, folder) or _download(
        source, folder, locations.sdrf_names(source)
    )
    matrix = matrix_file(source, folder, sdrf) or _download(
        source, folder, _matrix_names(source, sdrf)
    )
    return [matrix, sdrf]


def _matrix_names(source: Source, sdrf: Path) -> list[str]:
    """The names that the matrix may have, the likeliest first."""
    named = matrix_files(read_sdrf(sdrf, ReadOptions.of(source)))
    if configured := source.get("matrix"):
        return [*(named[k] for k in NameIndex(named).find(configured, strict=True)), configured]
    if known := locations.known_setting(source, "matrix"):
        return [*named, known] if len(named) == 1 else [known]
    if len(named) > 1:
        raise InputError(
            f"{sdrf} names several processed files: {listing(named)}.\n"
            "Name one as the source's matrix."
        )
    if not named:
        raise InputError(
            f"{sdrf} names no processed matrix: the study has raw data, or one file a sample.\n"
            "If its page lists a matrix, name that as the source's matrix. Otherwise make one, "
            "and give it as a source of kind matrix."
        )
    return named


def _download(source: Source, folder: Path, names: Sequence[str]) -> Path:
    """The first of the names that the archive has."""
    errors = []
    for name in dict.fromkeys(names):
        try:
            return download(
                _urls(source, name), folder / locations.stored_name(name), check=short_last_line
            )
        except DownloadError as error:
            if not error.is_absent:
                raise
            errors.append(error)
    raise DownloadError(f"{errors[0]}\nCheck the accession, and that the study is public.")


def _urls(source: Source, name: str) -> Iterator[str]:
    """Every address at which BioStudies is known to keep a study's file."""
    yield locations.study_url(source, name)
    accession, files = locations.accession_of(source), host(source, BIOSTUDIES_FILES)
    try:
        info = read_page(f"{host(source, BIOSTUDIES)}/biostudies/api/v1/studies/{accession}/info")
        # Only the path is taken, so that the answer cannot lead to another host.
        folder = urlsplit(json.loads(info)["httpLink"]).path.strip("/")
        yield f"{files}/{folder}/Files/{quote(name)}"
    except (ValueError, LookupError, TypeError, AttributeError):
        pass
    prefix, _, number = accession.rpartition("-")
    for root in ("biostudies/fire", "pub/databases/biostudies"):
        yield f"{files}/{root}/{prefix}-/{number[-3:].zfill(3)}/{accession}/Files/{quote(name)}"
    if source.get("base_url"):
        yield from (f"{files}/{accession}/{quote(name)}", f"{files}/{quote(name)}")
