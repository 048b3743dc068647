"""Install the pinned packages into .venv, or say what is missing before anything is compiled.

It runs on whatever Python the user has, so it keeps to the standard library and to old syntax.
"""

import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

PYTHON = ".venv/bin/python"
PIP = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
# It has no wheel, and nothing to compile.
PURE_PYTHON = ["connection-pool"]
# Snakemake needs it, and it has no wheel after Python 3.13. It compiles in seconds.
SMALL_EXTENSION = "immutables"

WAYS_OUT = """\
Any one of these will do:
  - Python 3.11 to 3.13, on macOS 13 or later or on Linux with glibc 2.28 or later:
      make run PYTHON=python3.13
  - conda, which brings its own builds:
      conda env create --file environment.yml && conda activate crlasso && snakemake --cores 8
  - compiling what is missing, which can take C, C++, Fortran, Rust and LLVM, and an hour:
      make run COMPILE=1"""


def this_system() -> str:
    libc = " ".join(platform.libc_ver()).strip()
    system = "macOS " + platform.mac_ver()[0] if sys.platform == "darwin" else platform.system()
    details = ", ".join(filter(None, [platform.machine(), libc]))
    return f"Python {platform.python_version()} on {system} ({details})"


def can_compile_c() -> bool:
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")[0]
    return bool(shutil.which(compiler)) and Path(sysconfig.get_path("include"), "Python.h").exists()


def pip(*arguments: str) -> str:
    """Install, and return pip's complaint if it fails."""
    done = subprocess.run([*PIP, *arguments], stderr=subprocess.PIPE, universal_newlines=True)  # noqa: UP021
    return (done.stderr or "pip failed.") if done.returncode else ""


def install_wheels(*compiled: str) -> str:
    from_source = ",".join([*PURE_PYTHON, *compiled])
    return pip("--only-binary=:all:", "--no-binary", from_source, "-r", "requirements.txt")


def without_wheel(complaint: str) -> str:
    """The package that pip found no wheel of, unless the cause is that it found no index."""
    missing = re.search(r"No matching distribution found for ([\w.-]+)", complaint)
    has_no_index = re.search(r"[Rr]etrying|Could not fetch URL", complaint)
    return missing.group(1) if missing and not has_no_index else ""


def install_pins() -> str:
    """Install requirements.txt, and return what the user must do if that fails."""
    if os.environ.get("COMPILE", "0") not in ("", "0"):
        return pip("--prefer-binary", "-r", "requirements.txt")
    complaint = install_wheels()
    if without_wheel(complaint) == SMALL_EXTENSION:
        lack = f"Snakemake needs {SMALL_EXTENSION}, which has no wheel for {this_system()}."
        if not can_compile_c():
            return (
                f"{lack}\nInstall a C compiler and Python's headers (on Debian: gcc and "
                "python3-dev), or use Python 3.11 to 3.13: make run PYTHON=python3.13"
            )
        print(lack, "It is compiled here, which takes a few seconds.", flush=True)
        complaint = install_wheels(SMALL_EXTENSION)
    missing = without_wheel(complaint)
    if missing:
        lack = f"pip finds no wheel of the pinned {missing} for {this_system()}."
        return f"{lack} Nothing was compiled.\n{WAYS_OUT}"
    return complaint


def make_environment() -> str:
    """Make .venv, anew if it is another Python's, and return what is wrong if that fails."""
    if sys.version_info < (3, 11):  # noqa: UP036
        return f"crlasso needs Python 3.11 or later, and this is {this_system()}.\n{WAYS_OUT}"
    is_ours = Path(".venv/lib", f"python{sysconfig.get_python_version()}").is_dir()
    is_another = Path(".venv/pyvenv.cfg").exists() and not is_ours
    if subprocess.call([sys.executable, "-m", "venv", ".venv"] + ["--clear"] * is_another):
        return "This Python cannot make a virtual environment. On Debian, install python3-venv."
    return ""


def main() -> None:
    fault = make_environment()
    if not fault:
        print("Installing the pinned packages into .venv (about a minute, once)", flush=True)
        fault = install_pins() or pip("--no-deps", "--no-build-isolation", "--editable", ".")
    sys.exit(fault or 0)


if __name__ == "__main__":
    main()
