"""One request, whose every fault is a `Failure`."""

from collections.abc import Iterator, Mapping

import requests
import urllib3

from crlasso import __version__
from crlasso.datasets.sources.network.failures import Failure, diagnose

Timeout = tuple[float, float]
"""Seconds to connect, and seconds of silence."""

_HEADERS = {"User-Agent": f"crlasso/{__version__}", "Accept-Encoding": "identity"}


def ask(url: str, timeout: Timeout, headers: Mapping[str, str] | None = None) -> requests.Response:
    """The response, with its body still to be read."""
    try:
        return requests.get(
            url, headers={**_HEADERS, **(headers or {})}, timeout=timeout, stream=True
        )
    except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
        raise diagnose(error) from None


def chunks(response: requests.Response, decode: bool = True) -> Iterator[bytes]:
    """The body in pieces; without ``decode``, with its Content-Encoding left as it is."""
    try:
        yield from response.raw.stream(1 << 14, decode_content=decode)
    except (OSError, urllib3.exceptions.HTTPError):
        raise Failure("the transfer was cut off") from None
