"""Finding and downloading a GEO series' matrix file."""

import re
from pathlib import Path

from crlasso.datasets.formats.unpack import read_bytes
from crlasso.datasets.names import listing
from crlasso.datasets.sources import locations
from crlasso.datasets.sources.download import DownloadError, download, read_page
from crlasso.datasets.sources.locations import Source
from crlasso.errors import InputError


def fetch_series(source: Source, folder: Path) -> Path:
    """The series matrix, downloaded unless it is in the folder."""
    if stored := stored_series(source, folder):
        return stored
    base, name = locations.series_url(source), locations.series_name(source)
    urls = [base + name]
    if source.get("base_url"):
        root = locations.host(source, "")
        urls += [base.replace(f"{root}/geo/series", root) + name, f"{root}/{name}"]
    try:
        return download(urls, folder / name, check=_cut_off)
    except DownloadError as error:
        # Only the folder's listing tells a series on several platforms from one that is absent.
        names = _listed(source, read_page(base)) if error.is_absent else []
        plain = locations.series_name(source, with_platform=False)
        if not names or name in names:
            raise
    if names != [plain] and (len(names) > 1 or locations.platform_of(source)):
        raise _choose_platform(source, names)
    download([base + names[0]], folder / names[0], check=_cut_off)
    return _on_platform(source, folder / names[0])


def stored_series(source: Source, folder: Path) -> Path | None:
    """The series matrix, if it is in the folder."""
    stored = locations.series_files(source, folder)
    if len(stored) > 1:
        raise _choose_platform(source, [path.name for path in stored])
    return _on_platform(source, stored[0]) if stored else None


def _on_platform(source: Source, path: Path) -> Path:
    """The file, unless its samples are on another platform than the configured one."""
    platform = locations.platform_of(source)
    if platform and platform not in path.name:
        found = re.search(rb"!Sample_platform_id\W+(GPL\d+)", read_bytes(path))
        if found and found[1].decode() != platform:
            raise _choose_platform(source, [found[1].decode()])
    return path


def _listed(source: Source, page: str) -> list[str]:
    pattern = rf"\b{locations.accession_of(source)}(?:-GPL\d+)?_series_matrix(?:-\d+)?\.txt\.gz"
    return sorted(set(re.findall(pattern, page)))


def _choose_platform(source: Source, names: list[str]) -> InputError:
    accession = locations.accession_of(source)
    if any("_series_matrix-" in name for name in names):
        return InputError(
            f"{accession} is split into several files: {listing(names)}.\n"
            "Put their samples together, and give them as a source of kind matrix."
        )
    platforms = re.findall(r"GPL\d+", " ".join(names))
    return InputError(
        f"{accession} has data on these platforms: {listing(platforms, 20)}.\n"
        "Name one as the source's platform."
    )


def _cut_off(content: bytes) -> str | None:
    return None if b"!series_matrix_table_end" in content[-4096:] else "the file is cut off"
