import os
import socket

import numpy as np
import pytest

from crlasso.datasets import load_dataset
from crlasso.datasets.sources.network import client
from tests.datasets.support import serve


@pytest.fixture
def pauses(monkeypatch):
    """Allow the network, in which only loopback has a name. Pauses are listed, not taken."""
    monkeypatch.delenv("CRLASSO_OFFLINE")
    for name in [name for name in os.environ if name.upper().endswith(("_PROXY", "_CA_BUNDLE"))]:
        monkeypatch.delenv(name)
    resolve = socket.getaddrinfo

    def loopback_only(host, *arguments, **options):
        if host not in ("127.0.0.1", "localhost"):
            raise socket.gaierror(socket.EAI_AGAIN, "Temporary failure in name resolution")
        return resolve("127.0.0.1", *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    monkeypatch.setattr(client, "sleep", (taken := []).append)
    return taken


@pytest.fixture
def server(pauses):
    with serve() as running:
        yield running


@pytest.fixture
def columns():
    """A small synthetic table by column, for a test to change."""
    rng = np.random.default_rng(0)
    return {
        "id": [f"s{i}" for i in range(12)],
        "y": rng.normal(size=12).round(2).tolist(),
        "a": rng.uniform(1, 9, 12).round(2).tolist(),
        "b": rng.uniform(1, 9, 12).round(2).tolist(),
    }


@pytest.fixture
def save(tmp_path):
    """Write bytes, text, or a table by column, and return the path."""

    def write(content, name="data.csv"):
        if isinstance(content, dict):
            rows = [content, *zip(*content.values(), strict=True)]
            content = "".join(",".join(map(str, row)) + "\n" for row in rows)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.fixture
def load(save, tmp_path):
    """Save a table and load it, with the response y unless told otherwise."""

    def read(content, response="y", transform="none", keep=(), exclude=(), **source):
        source = {"kind": "table", "path": str(save(content)), **source}
        study = {"response": response, "transform": transform, "keep": keep, "exclude": exclude}
        return load_dataset(source, tmp_path, **study)

    return read
