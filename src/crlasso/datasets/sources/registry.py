"""The kinds of source: fetching each one's files, and reading them."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path

from crlasso.datasets.formats.unpack import read_bytes
from crlasso.datasets.sources import arrayexpress, demo, geo_archive, locations
from crlasso.datasets.sources.download import DownloadError, download, sha256_of
from crlasso.datasets.sources.locations import Source
from crlasso.datasets.tables.frame import RawData
from crlasso.datasets.tables.reading import read_files, read_magetab, read_series
from crlasso.errors import InputError

KINDS = ("table", "matrix", "arrayexpress", "geo", "demo")


def fetch_source(source: Source, raw_root: Path) -> list[Path]:
    """Make sure that a source's files are on disk, and list them.

    Files that are already there are used without the network. Progress goes to standard error.

    Parameters
    ----------
    source : mapping
        A study's ``source`` setting.
    raw_root : Path
        Downloads land in a folder under it. The demo is written directly into it.
    """
    _check_source(source)
    folder = locations.raw_folder(source, raw_root)
    if folder is None:
        return _own_files(source)
    if source["kind"] == "demo":
        return demo.write_demo(source, folder)
    try:
        with nullcontext() if locations.is_downloaded(source, raw_root) else _locked(folder):
            if source["kind"] == "arrayexpress":
                return arrayexpress.fetch_study(source, folder)
            if source["kind"] == "geo":
                return [geo_archive.fetch_series(source, folder)]
            return [_fetch_table(source, folder)]
    except DownloadError as error:
        advice = locations.manual_download_advice(source, raw_root)
        raise InputError(f"{error}\n{advice}") from None


def read_source(source: Source, raw_root: Path, variables: Sequence[str]) -> RawData:
    """Read a source's files, without the network. ``variables`` start with the response."""
    _check_source(source)
    if not locations.is_downloaded(source, raw_root):
        advice = locations.manual_download_advice(source, raw_root)
        raise InputError(f"The study's files have not been downloaded.\n{advice}")
    files, kind = fetch_source(source, raw_root), source["kind"]
    if kind == "geo":
        return read_series(files[0], source)
    if kind in ("table", "matrix"):
        samples = Path(source["samples"]).expanduser() if source.get("samples") else None
        return read_files(files[0], samples, source, variables)
    join = source.get("join") or (
        kind == "arrayexpress" and locations.known_setting(source, "join")
    )
    return read_magetab(files[0], files[1], source, variables, join or "name")


def is_synthetic(source: Source) -> bool:
    """Whether the source's data are generated, not measured."""
    return source["kind"] == "demo"


def true_features(source: Source, raw_root: Path) -> list[str]:
    """The predictors that a synthetic response was made from."""
    return demo.true_features(Path(raw_root)) if is_synthetic(source) else []


def _check_source(source: Source) -> None:
    if source.get("kind") not in KINDS:
        raise InputError(
            f"A source's kind must be one of {', '.join(KINDS)}, not {source.get('kind')!r}."
        )
    if source.get("join") not in (None, "name", "first_number"):
        raise InputError(f"join must be name or first_number, not {source['join']!r}.")


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Make a second study of the same files wait, where the system has locks."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            folder.mkdir(parents=True, exist_ok=True)
            stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def _own_files(source: Source) -> list[Path]:
    files = locations.local_files(source)
    for path in files:
        if not path.exists():
            read_bytes(path)  # raises the error that lists the nearest names
    _check_sha256(source, files[0], "Correct the sha256 setting, or remove it.")
    return files


def _fetch_table(source: Source, folder: Path) -> Path:
    target = folder / locations.url_file_name(source["url"])
    if not locations.is_present(target):
        return download([source["url"]], target, sha256=source.get("sha256"))
    _check_sha256(source, target, "Delete the file, so that it is downloaded again.")
    return target


def _check_sha256(source: Source, path: Path, mend: str) -> None:
    expected = source.get("sha256")
    if expected and (found := sha256_of(path)) != expected.lower():
        raise InputError(f"{path} has the sha256 checksum {found}, not {expected}.\n{mend}")
