"""Receiving one file: resumed where it broke off, checked, and only then given its name."""

import re
import sys
from pathlib import Path

import requests
from tqdm import tqdm

from crlasso._files.atomic import atomic_path
from crlasso.datasets.limits import check_bytes
from crlasso.datasets.sources.network import Expected, ends_short
from crlasso.datasets.sources.network.content import (
    GZIP,
    checked_tail,
    is_packed,
    start_of,
    unpacked,
)
from crlasso.datasets.sources.network.failures import Failure, Fault, check_status
from crlasso.datasets.sources.network.request import Timeout, ask, chunks
from crlasso.datasets.sources.stored import sha256_of
from crlasso.errors import InputError


class Transfer:
    """The bytes received so far, kept with the server's version of them for a later resume."""

    def __init__(self, target: Path, expected: Expected, is_quiet: bool = False) -> None:
        self.target, self.expected, self.is_quiet = target, expected, is_quiet
        self.path = target.with_name(f".{target.name}.part")
        self.origin = target.with_name(f".{target.name}.origin")
        self.is_measured = False
        """Whether the server said where the file ends."""
        self.is_gzip_encoded = False
        self.doubted = ""
        """The checksum of bytes that may or may not be the whole file."""

    @property
    def size(self) -> int:
        return self.path.stat().st_size if self.path.exists() else 0

    def attempt(self, url: str, timeout: Timeout) -> None:
        """Ask for the rest of the file, and put the file in place if it is then whole."""
        self._extend(url, timeout)
        try:
            tail = self._checked_tail()
        except Failure:
            self._discard()
            raise
        if tail and not self.is_measured and ends_short(tail):
            # The bytes are kept, so that the next request asks the server whether there are more.
            earlier, self.doubted = self.doubted, sha256_of(self.path)
            if not (self.expected.is_ragged and earlier == self.doubted):
                raise Failure("the file seems cut off in its last line")
        with atomic_path(self.target) as temporary:
            self.path.replace(temporary)
        self._discard()

    def _extend(self, url: str, timeout: Timeout) -> None:
        origin = self.origin.read_text("utf-8") if self.origin.exists() else ""
        known_url, _, version = origin.partition("\n")
        start = self.size if known_url == url else 0
        headers = {"Range": f"bytes={start}-"} if start else {}
        if start and version:
            headers["If-Range"] = version
        with ask(url, timeout, headers) as response:
            status, span = response.status_code, response.headers.get("Content-Range")
            if status == 416 and start and (span == f"bytes */{start}" if span else self.doubted):
                self.is_measured = True
                return
            rest = re.fullmatch(rf"bytes {start}-\d+/(\d+)", span or "")
            if status == 416 or (status == 206 and not rest):
                self._discard()
                raise Failure("the server could not resume the transfer")
            check_status(response)
            try:
                length = rest[1] if rest else response.headers.get("Content-Length", "")
                self._receive(url, response, length, is_resumed=status == 206 and start > 0)
            except InputError as error:
                self._discard()
                raise Failure(str(error), Fault.WRONG) from None

    def _receive(
        self, url: str, response: requests.Response, length: str, is_resumed: bool
    ) -> None:
        headers = response.headers
        encoding = headers.get("Content-Encoding", "").lower() or "identity"
        self.is_gzip_encoded = encoding in ("gzip", "x-gzip")
        is_as_sent = self.is_gzip_encoded or encoding == "identity"
        total = int(length) if length.isdecimal() and is_as_sent else None
        check_bytes("the file", total or 0)
        self.is_measured = length.isdecimal() or "chunked" in headers.get("Transfer-Encoding", "")
        version = headers.get("ETag", "W/")
        version = headers.get("Last-Modified", "") if version.startswith("W/") else version
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("ab" if is_resumed else "wb") as file:
            self.origin.write_text(f"{url}\n{version}" if encoding == "identity" else "", "utf-8")
            with self._progress_bar(total, file.tell()) as bar:
                for chunk in chunks(response, decode=not is_as_sent):
                    bar.update(file.write(chunk))
                    check_bytes("the file", file.tell())
        if total is not None and self.size != total:
            raise Failure("the transfer was cut off")

    def _checked_tail(self) -> bytes | None:
        """Raise unless the bytes can be the file. Return their end, if that is still to judge."""
        if self._has_checksum():
            return None
        if self.is_gzip_encoded and start_of(self.path).startswith(GZIP):
            self.is_measured = True  # gzip marks its own end
            self._undo_encoding()
            if self._has_checksum():
                return None
        tail = checked_tail(self.path)
        if sha256 := self.expected.sha256:
            fault = Fault.WRONG if self.is_measured else Fault.PASSING
            raise Failure(f"its sha256 checksum is {sha256_of(self.path)}, not {sha256}", fault)
        if tail and self.expected.is_cut_off and self.expected.is_cut_off(tail):
            raise Failure("the file is cut off")
        return None if is_packed(start_of(self.path)) else tail

    def _has_checksum(self) -> bool:
        expected = (self.expected.sha256 or "").lower()
        return bool(expected) and sha256_of(self.path) == expected

    def _undo_encoding(self) -> None:
        """Servers call a stored .gz file "encoded" too: that one stays as it is."""
        try:
            is_packed_twice = next(unpacked(self.path), b"").startswith(GZIP)
            if is_packed_twice or self.target.suffix not in (".gz", ".tgz"):
                with atomic_path(self.path) as temporary, temporary.open("wb") as file:
                    file.writelines(unpacked(self.path))
        except InputError as error:
            raise Failure(str(error), Fault.WRONG) from None

    def _discard(self) -> None:
        self.path.unlink(missing_ok=True)
        self.origin.unlink(missing_ok=True)

    def _progress_bar(self, total: int | None, start: int) -> tqdm:
        return tqdm(
            desc=self.target.name,
            total=total,
            initial=start,
            unit="B",
            unit_scale=True,
            mininterval=0.2 if sys.stderr.isatty() else 10.0,
            disable=self.is_quiet,
        )
