"""Whether received bytes are a whole file. What the file holds is for its reader to judge."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from crlasso.datasets.formats.unpack import looks_like_html
from crlasso.datasets.limits import check_bytes
from crlasso.datasets.sources.network.failures import Failure, Fault
from crlasso.errors import InputError

GZIP = b"\x1f\x8b"
_OPENERS: dict[bytes, Callable[..., Any]] = {
    GZIP: gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_ZIP = b"PK\x03\x04"
_PIECE = 1 << 22
_DAMAGED = "the packed file is cut off or damaged"


def start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(2048)


def is_packed(start: bytes) -> bool:
    """Whether a file is compressed, and so marks its own end."""
    return start.startswith(tuple(_OPENERS))


def check_start(start: bytes) -> None:
    """Refuse what servers send in place of a file."""
    if not start.strip() and len(start) < 2048:
        raise Failure("the server sent an empty file", Fault.EMPTY)
    if looks_like_html(start):
        raise Failure("the server sent a web page (HTML) in place of the file")


def unpacked(path: Path) -> Iterator[bytes]:
    """The content in pieces, with one layer of gzip, bzip2 or xz undone."""
    start, size, packed_size = start_of(path), 0, path.stat().st_size
    opener = next((_OPENERS[mark] for mark in _OPENERS if start.startswith(mark)), open)
    try:
        with opener(path, "rb") as file:
            while piece := file.read(_PIECE):
                check_bytes("The file", size := size + len(piece), packed_size)
                yield piece
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise Failure(_DAMAGED) from None


def checked_tail(path: Path) -> bytes | None:
    """The end of the content, if the file's start and packing are sound.

    None if there is nothing more to learn from the end.
    """
    if start_of(path).startswith(_ZIP):
        # A zip's directory is at its end, so one that has it arrived whole.
        if not zipfile.is_zipfile(path):
            raise Failure(_DAMAGED)
        return None
    pieces = unpacked(path)
    try:
        check_start(tail := next(pieces, b""))
        for piece in pieces:
            tail = tail[-_PIECE:] + piece
    except InputError:
        return None  # it unpacks beyond the limit, which the reader will say
    return None if is_packed(tail) or tail.startswith(_ZIP) else tail
