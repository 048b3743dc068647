import json
import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

GOLDEN = Path(__file__).parent / "golden"


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference values, which the repository does not hold."""
    folder = os.environ.get("CRLASSO_SHARED")
    if not folder:
        pytest.skip("needs the real data: set CRLASSO_SHARED to its folder")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def golden():
    """Load one of R's recorded answers by name."""
    return lambda name: json.loads((GOLDEN / f"{name}.json").read_text())


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    """Keep every test off the network. One with a loopback server removes the variable."""
    monkeypatch.setenv("CRLASSO_OFFLINE", "1")
