"""Downloads that end in a whole, checked file or in none."""

import hashlib
import re
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from urllib.parse import urlsplit

import requests
from tqdm import tqdm

from crlasso import __version__
from crlasso._files.atomic import atomic_path
from crlasso.datasets.formats.unpack import looks_like_html, read_bytes
from crlasso.datasets.limits import check_bytes
from crlasso.datasets.sources.locations import is_offline
from crlasso.errors import InputError

ATTEMPTS = 4
FIRST_PAUSE = 1.0
TIMEOUT = (10.0, 60.0)
PROBE_TIMEOUT = 5.0
_HEADERS = {"User-Agent": f"crlasso/{__version__}", "Accept-Encoding": "identity"}
# GEO answers 403 for a while when it is busy.
_PASSING_STATUSES = {403, 408, 425, 429}
_MAX_PAGE_BYTES = 5_000_000

Check = Callable[[bytes], str | None]


class DownloadError(InputError):
    """No address gave the file. ``is_absent`` if the servers said that they do not have it."""

    def __init__(self, message: str, is_absent: bool = False) -> None:
        super().__init__(message)
        self.is_absent = is_absent


class _Failure(Exception):
    """One failed attempt. "absent" and "wrong" are final; "passing", "empty" and "silent" not."""

    def __init__(self, reason: str, kind: str = "passing") -> None:
        super().__init__(reason)
        self.kind = kind


def download(
    urls: Iterable[str], target: Path, *, sha256: str | None = None, check: Check | None = None
) -> Path:
    """Save the first of the addresses that gives a sound file.

    ``check`` is given the unpacked content, and returns what is wrong with it, if anything.
    """
    failures: dict[str, _Failure] = {}
    for url in urls:
        if is_offline():
            raise DownloadError(f"{url} was not downloaded, because CRLASSO_OFFLINE is set.")
        silent = {urlsplit(u).netloc for u, failure in failures.items() if failure.kind == "silent"}
        if url in failures or urlsplit(url).netloc in silent:
            continue
        try:
            # Later addresses are long shots, and the first has already waited out a busy spell.
            _download_from(url, target, sha256, check, 2 if failures else ATTEMPTS)
            return target
        except _Failure as failure:
            failures[url] = failure
        except OSError as error:
            raise InputError(
                f"{target} cannot be written: {error.strerror}.\n"
                "Check that the folder can be written to, and that the disk has room."
            ) from None
    telling = [item for item in failures.items() if item[1].kind != "absent"]
    tried = dict([next(iter(failures.items())), *telling[:2]])
    reasons = "".join(f"\n  {url}: {failure}" for url, failure in tried.items())
    is_absent = all(failure.kind in ("absent", "empty") for failure in failures.values())
    raise DownloadError(f"{target.name} could not be downloaded.{reasons}", is_absent)


def read_page(url: str) -> str:
    """A small listing or description, or nothing if it cannot be had."""
    for attempt in range(0 if is_offline() else 2):
        time.sleep(FIRST_PAUSE * attempt)
        try:
            with requests.get(url, headers=_HEADERS, timeout=TIMEOUT, stream=True) as response:
                _check_status(response)
                page = b""
                for chunk in response.iter_content(1 << 16):
                    if len(page := page + chunk) > _MAX_PAGE_BYTES:
                        return ""
                return page.decode(errors="replace")
        except _Failure as failure:
            if failure.kind != "passing":
                break
        except requests.RequestException:
            continue
    return ""


def answers(url: str) -> bool:
    """Whether a server is there and working. A proxy's refusal or login page does not count."""
    try:
        with requests.get(url, headers=_HEADERS, timeout=PROBE_TIMEOUT, stream=True) as response:
            if not response.ok:
                return response.status_code in (404, 410)
            return url.endswith("/") or not looks_like_html(next(response.iter_content(2048), b""))
    except requests.RequestException:
        return False


def short_last_line(content: bytes) -> str | None:
    """A `Check` for text with no checksum: a broken transfer leaves a short, unended last line."""
    lines = content[-(1 << 22) :].splitlines()
    if content.endswith((b"\n", b"\r")) or len(lines) < 2 or b"\0" in content[:1024]:
        return None
    last, before = (re.sub(rb'"[^"]*"', b"q", line) for line in (lines[-1], lines[-2]))
    delimiter = next((d for d in (b"\t", b";") if d in before), b",")
    is_short = last.strip() and last.count(delimiter) < before.rstrip().count(delimiter)
    return "the file is cut off in its last line" if is_short else None


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _download_from(
    url: str, target: Path, sha256: str | None, check: Check | None, attempts: int
) -> None:
    partial = _Partial(target)
    attempt = 0
    while True:
        size_before = partial.size
        try:
            partial.extend(url)
            partial.verify(sha256, check)
            return partial.finish()
        except _Failure as failure:
            # An attempt that got a good way further is not held against the server.
            attempt += partial.size < size_before + (1 << 20)
            if failure.kind in ("absent", "wrong") or attempt >= attempts:
                raise
            print(f"{url}: {failure}; trying again", file=sys.stderr)
            time.sleep(FIRST_PAUSE * 2 ** max(attempt - 1, 0))


class _Partial:
    """The bytes received so far, kept with the server's version of them for a later resume."""

    def __init__(self, target: Path) -> None:
        self.target = target
        self.path = target.with_name(f".{target.name}.part")
        self.origin = target.with_name(f".{target.name}.origin")
        self.is_measured = False

    @property
    def size(self) -> int:
        return self.path.stat().st_size if self.path.exists() else 0

    def extend(self, url: str) -> None:
        """Ask for the rest, and append it."""
        origin = self.origin.read_text("utf-8") if self.origin.exists() else ""
        known_url, _, version = origin.partition("\n")
        start = self.size if known_url == url else 0
        headers = dict(_HEADERS)
        if start:
            headers |= {"Range": f"bytes={start}-"} | ({"If-Range": version} if version else {})
        try:
            with requests.get(url, headers=headers, timeout=TIMEOUT, stream=True) as response:
                self._receive(url, response, start)
        except (requests.exceptions.InvalidSchema, requests.exceptions.MissingSchema):
            raise _Failure("the address must start with https:// or http://", "wrong") from None
        except requests.exceptions.SSLError:
            raise _Failure("the server's certificate could not be verified", "wrong") from None
        except requests.RequestException as error:
            if isinstance(error, requests.exceptions.ChunkedEncodingError) or self.size > start:
                raise _Failure("the transfer was cut off") from None
            reason = "timed out" if "timed out" in str(error) else "failed"
            raise _Failure(f"the connection {reason}", "silent") from None

    def _receive(self, url: str, response: requests.Response, start: int) -> None:
        headers = response.headers
        span = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", headers.get("Content-Range", ""))
        is_resumed = response.status_code == 206
        if response.status_code == 416 or (is_resumed and (not span or int(span[1]) != start)):
            raise self._discard("the server could not resume the transfer")
        _check_status(response)
        is_encoded = headers.get("Content-Encoding", "identity") != "identity"
        length = span[2] if is_resumed and span else headers.get("Content-Length", "")
        total = int(length) if length.isdecimal() and not is_encoded else None
        check_bytes(url, total or 0)
        self.is_measured = total is not None or "chunked" in headers.get("Transfer-Encoding", "")
        version = headers.get("ETag", "W/")
        version = headers.get("Last-Modified", "") if version.startswith("W/") else version
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("ab" if is_resumed else "wb") as file:
            self.origin.write_text("" if is_encoded else f"{url}\n{version}", "utf-8")
            with _progress_bar(self.target.name, total, file.tell()) as bar:
                for chunk in response.iter_content(1 << 14):
                    bar.update(file.write(chunk))
                    try:
                        check_bytes(url, file.tell())
                    except InputError as error:
                        raise self._discard(str(error), "wrong") from None
        if total is not None and self.size != total:
            raise _Failure("the transfer was cut off")

    def verify(self, sha256: str | None, check: Check | None) -> None:
        """Throw the bytes away unless they are the file that was meant."""
        if not self.size:
            raise self._discard("the server sent an empty file", "empty")
        try:
            content = read_bytes(self.path, "the file")
        except InputError as error:
            raise self._discard(str(error).splitlines()[0]) from None
        if looks_like_html(content):
            raise self._discard("the server sent a web page (HTML) in place of the file")
        if sha256 and (found := sha256_of(self.path)) != sha256.lower():
            kind = "wrong" if self.is_measured else "passing"
            raise self._discard(f"its sha256 checksum is {found}, not {sha256}", kind)
        if not (check or sha256 or self.is_measured):
            check = short_last_line
        if check and (fault := check(content)):
            raise self._discard(fault)

    def finish(self) -> None:
        with atomic_path(self.target) as temporary:
            self.path.replace(temporary)
        self.origin.unlink(missing_ok=True)

    def _discard(self, reason: str, kind: str = "passing") -> _Failure:
        self.path.unlink(missing_ok=True)
        self.origin.unlink(missing_ok=True)
        return _Failure(reason, kind)


def _check_status(response: requests.Response) -> None:
    status = response.status_code
    if status not in (200, 206):
        is_passing = status >= 500 or status in _PASSING_STATUSES
        raise _Failure(f"HTTP {status}", "passing" if is_passing else "absent")


def _progress_bar(name: str, total: int | None, start: int) -> tqdm:
    pause = 0.2 if sys.stderr.isatty() else 10.0
    return tqdm(desc=name, total=total, initial=start, unit="B", unit_scale=True, mininterval=pause)
