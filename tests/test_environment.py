"""The four descriptions of the environment stay in step."""

import json
import subprocess
import sys
import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from crlasso.pipeline.resources import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PIN_LINES = [
    line for line in (ROOT / "requirements.txt").read_text().splitlines() if line[0] != "#"
]
PINS = dict(line.split("==") for line in PIN_LINES)


def specifiers(lines):
    return {canonicalize_name(r.name): r.specifier for r in map(Requirement, lines)}


def test_environment_yml_asks_for_what_pyproject_does():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    expected = [f"python{PROJECT['requires-python']}", "pip", *PROJECT["dependencies"]]
    assert specifiers(item for item in listed if isinstance(item, str)) == specifiers(expected)


def test_the_pins_satisfy_pyproject():
    extras = [line for lines in PROJECT["optional-dependencies"].values() for line in lines]
    for name, allowed in specifiers([*PROJECT["dependencies"], *extras]).items():
        assert PINS[name] in allowed, name


def test_the_rules_environment_has_the_pinned_versions():
    listed = yaml.safe_load((ROOT / "workflow/envs/crlasso.yaml").read_text())["dependencies"]
    expected = [f"{name}=={PINS[name]}" for name in specifiers(PROJECT["dependencies"])]
    assert listed[-1]["pip"] == expected


def test_notebooks_are_stored_without_outputs():
    notebooks = [json.loads(path.read_text()) for path in ROOT.glob("notebooks/*.ipynb")]
    assert notebooks
    assert not any(cell.get("outputs") for notebook in notebooks for cell in notebook["cells"])


def test_a_report_imports_neither_numba_nor_scikit_learn():
    code = (
        "import sys; from crlasso.reporting.pages import index, permutation, simulations; "
        "print({'numba', 'sklearn'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
