"""Try the ends of pyproject.toml's ranges in throw-away environments: make versions.

Each end installs the package, tests the readers, and runs a small synthetic study to its reports.
"""

import argparse
import json
import os
import subprocess
import sys
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.environments import ROOT, libraries

ENDS = ("lowest", "newest")
TEST_TOOLS = ["hypothesis", "openpyxl", "pytest"]
SMALL_STUDY = {
    "source": {"n_samples": 30, "n_features": 60},
    "screen": 8,
    "semisynthetic": {"replicates": 2},
    "stability": {"subsamples": 2},
}


def requirements(end: str) -> list[str]:
    """The ranges, or for the lowest end each one's lower bound exactly."""
    if end == "newest":
        return [str(item) for item in libraries().values()]
    return [
        f"{name}=={next(bound.version for bound in item.specifier if bound.operator == '>=')}"
        for name, item in libraries().items()
    ]


def check(end: str, folder: Path) -> None:
    venv.create(folder / "env", symlinks=True)
    python = folder / "env/bin/python"
    # Neither the checkout's code nor kernels that other versions compiled may stand in.
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    env |= {"CRLASSO_OFFLINE": "1", "XDG_CACHE_HOME": str(folder / "cache")}

    def run(*command: str | Path, cwd: Path = folder) -> None:
        subprocess.run(command, cwd=cwd, env=env, check=True)

    pip = [sys.executable, "-m", "pip", "--python", str(python)]
    wanted = [*requirements(end), *TEST_TOOLS]
    subprocess.run(
        [*pip, "install", "--quiet", "--no-compile", "--prefer-binary", ROOT, *wanted],
        env=env,
        check=True,
    )
    installed = subprocess.check_output([*pip, "freeze"], env=env, text=True).lower().split()
    ours = [pin for pin in installed if pin.partition("==")[0].replace("_", "-") in libraries()]
    print(f"The {end} versions:", *ours, flush=True)

    run(python, "-m", "pytest", "--quiet", "-p", "no:cacheprovider", "tests/datasets", cwd=ROOT)
    config = {"study": "demo", "studies": {"demo": SMALL_STUDY}}
    (folder / "small.json").write_text(json.dumps(config))
    run(python, "-m", "crlasso", "run", "--configfile", "small.json", "--cores", "1")
    if not (folder / "results/demo/reports/index.html").is_file():
        sys.exit(f"The study at the {end} versions made no report.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("end", nargs="?", choices=ENDS, help="default: both")
    chosen = parser.parse_args().end
    for end in [chosen] if chosen else ENDS:
        with TemporaryDirectory(prefix=f"crlasso-{end}-") as folder:
            try:
                check(end, Path(folder))
            except subprocess.CalledProcessError as error:
                sys.exit(f"The {end} versions fail in: {' '.join(map(str, error.cmd[:6]))} ...")
        print(f"The {end} versions work.", flush=True)


if __name__ == "__main__":
    main()
