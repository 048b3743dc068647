"""What make run says where a pin has no wheel: real pip, on a folder of made-up packages."""

import sys
import zipfile

import pytest

from tests.datasets.support import serve
from tools import install


@pytest.fixture
def wheels(tmp_path, monkeypatch):
    """The only place where pip looks. It installs nothing, and could build nothing."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COMPILE", raising=False)
    pip = [sys.executable, "-m", "pip", "--isolated", *install.PIP[3:], "--dry-run"]
    monkeypatch.setattr(install, "PIP", [*pip, "--ignore-installed", "--no-index", "-f", "."])
    return tmp_path


def pin_without_wheel(folder, name):
    (folder / "requirements.txt").write_text(f"{name}==1.0\n")
    with zipfile.ZipFile(folder / f"{name}-1.0.zip", "w") as source:
        source.writestr(f"{name}-1.0/setup.py", "raise SystemExit('a build began')")


def test_a_missing_wheel_stops_the_install_before_any_build(wheels):
    pin_without_wheel(wheels, "numba")
    message = install.install_pins()
    assert "no wheel of the pinned numba for Python 3." in message
    assert "environment.yml" in message and "COMPILE=1" in message


def test_snakemakes_extension_asks_for_a_compiler(wheels, monkeypatch):
    pin_without_wheel(wheels, "immutables")
    monkeypatch.setenv("CC", str(wheels / "no-compiler"))
    assert "Install a C compiler" in install.install_pins()


def test_with_a_compiler_only_that_extension_is_built_and_announced(monkeypatch, capsys):
    complaints, calls = ["ERROR: No matching distribution found for immutables==0.21", ""], []
    monkeypatch.delenv("COMPILE", raising=False)
    monkeypatch.setattr(install, "pip", lambda *words: calls.append(words) or complaints.pop(0))
    monkeypatch.setattr(install, "can_compile_c", lambda: True)
    assert install.install_pins() == ""
    assert calls[1][:3] == ("--only-binary=:all:", "--no-binary", "connection-pool,immutables")
    assert "It is compiled here" in capsys.readouterr().out


def test_no_network_is_not_called_a_missing_wheel(wheels, monkeypatch):
    (wheels / "requirements.txt").write_text("numba==1.0\n")
    monkeypatch.setenv("PIP_CONFIG_FILE", "/dev/null")
    with serve() as server:
        server.always = "drop"
        index = ["--retries", "1", "--index-url", server.url]
        monkeypatch.setattr(install, "PIP", [*install.PIP[:-3], *index])
        message = install.install_pins()
    assert "Retrying" in message and "no wheel" not in message
