"""Where a source's files are: on disk, and on the network.

The Snakefile imports this module, so it imports only the standard library until it needs more.
"""

import hashlib
import os
import re
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from crlasso.errors import InputError

Source = Mapping[str, Any]

BIOSTUDIES, BIOSTUDIES_FILES = "https://www.ebi.ac.uk", "https://ftp.ebi.ac.uk"
GEO = "https://ftp.ncbi.nlm.nih.gov"
# How the paper's authors read their study: the only way known to work.
KNOWN_STUDIES = {
    "E-MEXP-1618": {"matrix": "Normarrayexpressdata.txt.magetab", "join": "first_number"}
}
_ACCESSIONS = {
    "arrayexpress": (r"E-[A-Z]{4}-[0-9]+", "E-MEXP-1618"),
    "geo": (r"GSE[0-9]+", "GSE4107"),
}


def local_files(source: Source) -> list[Path]:
    """The user's own files that the source names."""
    paths = (Path(source[key]).expanduser() for key in ("path", "samples") if source.get(key))
    return list(dict.fromkeys(paths))


def raw_folder(source: Source, raw_root: Path) -> Path | None:
    """The folder of a source's downloaded or generated files. None if they are the user's own."""
    if source["kind"] == "demo":
        return Path(raw_root)
    if source.get("path"):
        return None
    if source["kind"] in _ACCESSIONS:
        return Path(raw_root) / accession_of(source)
    if not source.get("url"):
        raise InputError(f"A source of kind {source['kind']} needs a path.")
    identity = f"{source['url']} {source.get('sha256') or ''}".encode()
    stem = url_file_name(source["url"]).partition(".")[0]
    return Path(raw_root) / f"{stem}-{hashlib.sha256(identity).hexdigest()[:8]}"


def is_downloaded(source: Source, raw_root: Path) -> bool:
    """Whether the source can be read without the network."""
    folder = raw_folder(source, raw_root)
    if folder is None or source["kind"] == "demo":
        return True
    if source["kind"] == "table":
        return is_present(folder / url_file_name(source["url"]))
    if source["kind"] == "geo":
        return bool(series_files(source, folder))
    sdrf = sdrf_file(source, folder)
    if sdrf is None:
        return False
    named = source.get("matrix") or known_setting(source, "matrix")
    if named and stored_file(folder, named):
        return True
    from crlasso.datasets.sources.arrayexpress import matrix_file

    try:
        return matrix_file(source, folder, sdrf) is not None
    except InputError:
        return True  # no download would help, and reading will say what is wrong


def is_reachable(source: Source) -> bool:
    """Whether the source's server answers one quick request. True if it needs no server."""
    if raw_folder(source, Path()) is None or source["kind"] == "demo":
        return True
    if is_offline():
        return False
    from crlasso.datasets.sources.download import answers

    if source["kind"] == "arrayexpress":
        return answers(study_url(source, sdrf_names(source)[0]))
    return answers(series_url(source) if source["kind"] == "geo" else source["url"])


def manual_download_advice(source: Source, raw_root: Path) -> str:
    """Which files to fetch by hand, from where, and into which folder."""
    folder = raw_folder(source, raw_root)
    if folder is None or source["kind"] == "demo":
        return "This source needs no download."
    if source["kind"] == "table":
        target = folder / url_file_name(source["url"])
        return f"To get it by hand, download\n  {source['url']}\nand save it as {target}"
    if source["kind"] == "geo":
        files = [series_url(source) + series_name(source)]
        if not source.get("platform"):
            files.append(
                f"(or, for a series on several platforms, one file from {series_url(source)})"
            )
    else:
        matrix = source.get("matrix") or known_setting(source, "matrix")
        files = [study_url(source, name) for name in (sdrf_names(source)[0], matrix) if name]
        if not matrix:
            files.append("and, from the same place, its 'Derived Array Data Matrix File'")
    listed = "".join(f"  {file}\n" for file in files)
    return f"To get the data by hand, download\n{listed}into the folder {folder}"


def is_offline() -> bool:
    return os.environ.get("CRLASSO_OFFLINE", "").lower() not in ("", "0", "false", "no")


def is_present(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def accession_of(source: Source) -> str:
    """The accession in capitals, checked, since it becomes part of paths and addresses."""
    pattern, example = _ACCESSIONS[source["kind"]]
    accession = str(source.get("accession", "")).strip().upper()
    if not re.fullmatch(pattern, accession):
        raise InputError(
            f"{source.get('accession')!r} is not an accession for a source of kind "
            f"{source['kind']}. Give one like {example}."
        )
    return accession


def host(source: Source, default: str) -> str:
    return str(source.get("base_url") or default).rstrip("/")


def url_file_name(url: str) -> str:
    name = PurePosixPath(unquote(urlsplit(url).path)).name
    return re.sub(r"[^\w.-]", "_", name).strip(".")[-100:] or "table"


def stored_name(name: str) -> str:
    """A name from an archive as the name of a file in one folder, whatever path it holds."""
    return re.split(r"[/\\]", name)[-1].lstrip(".") or "matrix"


def stored_file(folder: Path, name: str) -> Path | None:
    """The file of that name in the folder, if it is there, packed or not."""
    name = stored_name(name)
    spellings = (name, f"{name}.gz", f"{name}.zip", re.sub(r"\.(gz|zip)$", "", name))
    return next((folder / s for s in spellings if is_present(folder / s)), None)


def known_setting(source: Source, key: str) -> str | None:
    return KNOWN_STUDIES.get(accession_of(source), {}).get(key)


def sdrf_names(source: Source) -> list[str]:
    return [f"{accession_of(source)}{part}.sdrf.txt" for part in ("", ".hyb", ".seq")]


def sdrf_file(source: Source, folder: Path) -> Path | None:
    return next(filter(None, (stored_file(folder, name) for name in sdrf_names(source))), None)


def study_url(source: Source, name: str) -> str:
    return f"{host(source, BIOSTUDIES)}/biostudies/files/{accession_of(source)}/{quote(name)}"


def series_url(source: Source) -> str:
    """The folder of a GEO series' matrix files."""
    accession = accession_of(source)
    stub = re.sub(r"[0-9]{1,3}$", "nnn", accession)
    return f"{host(source, GEO)}/geo/series/{stub}/{accession}/matrix/"


def platform_of(source: Source) -> str | None:
    platform = str(source.get("platform") or "").strip().upper()
    if platform and not re.fullmatch(r"GPL[0-9]+", platform):
        raise InputError(f"{source['platform']!r} is not a GEO platform. Give one like GPL570.")
    return platform or None


def series_name(source: Source, with_platform: bool = True) -> str:
    platform = platform_of(source) if with_platform else None
    return f"{accession_of(source)}{f'-{platform}' if platform else ''}_series_matrix.txt.gz"


def series_files(source: Source, folder: Path) -> list[Path]:
    """The stored series matrices that the source could mean."""
    for name in (series_name(source), series_name(source, with_platform=False)):
        if found := stored_file(folder, name):
            return [found]
    if platform_of(source):
        return []
    stored = folder.glob(f"{accession_of(source)}-GPL*_series_matrix.txt*")
    return sorted(
        {path.name.removesuffix(".gz"): path for path in stored if is_present(path)}.values()
    )
