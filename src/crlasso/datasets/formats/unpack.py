"""A file's bytes, unpacked within the size limits."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from crlasso.datasets.limits import check_bytes
from crlasso.datasets.names import listing
from crlasso.errors import InputError, nearest_names

ZIP = b"PK\x03\x04"
# zipfile raises RuntimeError for a password, and NotImplementedError for a rare method.
UNPACKING_ERRORS = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)
_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_MAX_LAYERS = 3


def read_bytes(path: Path, name: str | None = None) -> bytes:
    """The content, whatever the suffix says, with gzip, bzip2, xz and zip undone."""
    name = name or str(path)
    data = _read(path, name)
    packed_size = len(data)
    try:
        for _ in range(_MAX_LAYERS + 1):
            stream = _open_packed(data, name)
            if stream is None:
                break
            with stream:
                unpacked = io.BytesIO()
                unpacked.writelines(limited_chunks(stream, name, packed_size))
            data = unpacked.getvalue()
        else:
            raise InputError(f"{name} is compressed many times over. Give the unpacked file.")
    except InputError:
        raise
    except UNPACKING_ERRORS as error:
        raise InputError(
            f"{name} cannot be unpacked: it is cut off, damaged or locked ({error}).\n"
            "Download or save it again."
        ) from None
    if not data or data.isspace():
        raise InputError(f"{name} is empty. Download or save it again.")
    return data


def limited_chunks(stream: Any, name: str, packed_size: int, size: int = 0) -> Iterator[bytes]:
    """The stream in pieces, until it ends or passes a limit."""
    while chunk := stream.read(1 << 22):
        size += len(chunk)
        check_bytes(name, size, packed_size)
        yield chunk


def looks_like_html(start: bytes) -> bool:
    """Whether these first bytes are a web page's."""
    opening = rb"<(!doctype\s+html|html|head|body|title|script|meta|h1|div|!--|\?xml)"
    return bool(re.match(rb"(\xef\xbb\xbf)?\s*" + opening, start[:2048], re.IGNORECASE))


def _read(path: Path, name: str) -> bytes:
    try:
        if path.is_file():
            check_bytes(name, path.stat().st_size)
            return path.read_bytes()
        # A pipe or a device has no size to ask for.
        with path.open("rb") as stream:
            content = io.BytesIO()
            while chunk := stream.read(1 << 22):
                check_bytes(name, content.tell() + len(chunk))
                content.write(chunk)
            return content.getvalue()
    except FileNotFoundError:
        beside = [other.name for other in path.parent.glob("*")]
        nearest = nearest_names(path.name, beside)
        raise InputError(
            f"{name} does not exist. Relative paths count from {Path.cwd()}."
            + (f"\nThe nearest names in its folder are: {listing(nearest)}." if nearest else "")
        ) from None
    except OSError as error:
        raise InputError(
            f"{name} cannot be read: {error.strerror}. Give the path of a readable file."
        ) from None


def _open_packed(data: bytes, name: str) -> Any:
    for signature, opener in _STREAMS.items():
        if re.match(signature, data):
            return opener(io.BytesIO(data))
    if not data.startswith((ZIP, b"PK\x05\x06")):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    if _WORKBOOK_PARTS & set(archive.namelist()):
        return None
    members = [member for member in archive.namelist() if not _is_clutter(member)]
    if len(members) > 1:
        members = [member for member in members if "readme" not in member.lower()]
    if len(members) != 1:
        raise InputError(
            f"{name} must hold one table, but holds: {listing(members) or 'nothing'}.\n"
            "Unpack it, and give the path of the file that you mean."
        )
    check_bytes(name, archive.getinfo(members[0]).file_size)
    return archive.open(members[0])


def _is_clutter(member: str) -> bool:
    hidden = PurePosixPath(member).name.startswith(".")
    return hidden or member.endswith("/") or member.startswith("__MACOSX/")
