"""The cache of compiled kernels, seen from fresh processes on a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import crlasso

CALLEE = """from crlasso.kernels.jit import kernel
@kernel
def offset():
    return {}
"""
CALLER = """from crlasso.kernels.callee import offset
from crlasso.kernels.jit import kernel
@kernel
def shifted(x):
    return x + offset()
"""
REPORT = """import numba
from crlasso.kernels.caller import shifted
print(shifted(1), len(shifted.stats.cache_hits), repr(numba.config.CACHE_DIR))
"""


@pytest.fixture
def package(tmp_path):
    folder = shutil.copytree(Path(crlasso.__file__).parent, tmp_path / "site" / "crlasso")
    (folder / "kernels" / "callee.py").write_text(CALLEE.format(1))
    (folder / "kernels" / "caller.py").write_text(CALLER)
    return folder


def run(package, code=REPORT, **variables):
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment |= {"PYTHONPATH": package.parent, **variables}
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, env=environment, text=True).split()


def test_a_kernel_is_loaded_until_something_that_it_calls_changes(package, tmp_path):
    cache = tmp_path / "cache"
    assert run(package, XDG_CACHE_HOME=cache) == ["2", "0", "''"]
    assert run(package, XDG_CACHE_HOME=cache) == ["2", "1", "''"]
    (package / "kernels" / "callee.py").write_text(CALLEE.format(10))
    assert run(package, XDG_CACHE_HOME=cache) == ["11", "0", "''"]
    assert list(cache.rglob("caller.*.nbi"))
    assert not list(package.rglob("*.nbi"))


def test_the_folder_is_numbas_setting_or_else_temporary_if_there_is_no_other(package, tmp_path):
    blocked, chosen, temporary = tmp_path / "file", tmp_path / "chosen", tmp_path / "temporary"
    blocked.touch()
    temporary.mkdir()
    run(package, NUMBA_CACHE_DIR=chosen, XDG_CACHE_HOME=temporary)
    assert list(chosen.rglob("caller.*.nbi"))
    assert not list(temporary.iterdir())
    run(package, XDG_CACHE_HOME=blocked, TMPDIR=temporary)
    assert list(temporary.rglob("caller.*.nbi"))
