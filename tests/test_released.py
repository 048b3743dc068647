"""The two promises: what a release offered still works, and what it stored still opens."""

import inspect
import json
import pickle
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone

from crlasso.cli import main
from crlasso.pipeline import resources
from crlasso.pipeline.config import load_config, read_yaml

RELEASE = Path(__file__).parent / "released" / "0.1.0"
INTERFACE = json.loads((RELEASE / "interface.json").read_text())
PICKLED = json.loads((RELEASE / "pickles" / "synthetic.json").read_text())


@pytest.mark.parametrize("name", INTERFACE["names"])
def test_a_released_name_takes_the_arguments_that_it_took(name):
    path, _, member = name.partition(":")
    module, _, attribute = path.rpartition(".")
    found = getattr(import_module(module), attribute)
    found = getattr(found, member) if member else found
    if not (released := INTERFACE["names"][name]):
        return
    today = inspect.signature(found).parameters
    for position, argument in enumerate(released):
        key, kind, *default = argument.split(" ", 2)
        assert today[key].kind.name.lower() == kind
        assert not default or repr(today[key].default) == default[0]
        assert kind != "positional_or_keyword" or list(today)[position] == key
    added = [today[key] for key in today.keys() - {argument.split()[0] for argument in released}]
    assert all(parameter.default is not parameter.empty for parameter in added)


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_the_released_flags_remain(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    offered = {word.strip(",[]") for word in capsys.readouterr().out.split()}
    assert set(INTERFACE["flags"][command]) <= offered


def test_the_released_config_keys_remain():
    schema = read_yaml(resources.SCHEMA)

    def keys(part, prefix):
        if "$ref" in part:
            part = {**schema["$defs"][part["$ref"].rpartition("/")[2]], **part}
        for variant in [part, *(case["then"] for case in part.get("allOf", []))]:
            for key, inner in variant.get("properties", {}).items():
                yield prefix + key
                yield from keys(inner, f"{prefix}{key}.")
        for rest in ("additionalProperties", "items"):
            if isinstance(part.get(rest), dict):
                yield from keys(part[rest], f"{prefix}*.")

    assert set(INTERFACE["config_keys"]) <= set(keys(schema, ""))


def test_a_released_config_means_what_it_meant():
    recorded = json.loads((RELEASE / "study" / "provenance.json").read_text())["config"]
    study = load_config(read_yaml(RELEASE / "config.yaml"))["studies"][recorded.pop("study")]
    assert list(study["methods"]) == list(recorded.pop("methods"))
    for key, value in recorded.items():
        assert value == study[key] or value.items() <= study[key].items()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("name", PICKLED["outputs"])
def test_a_released_pickle_gives_what_it_gave(name):
    stored = pickle.loads((RELEASE / "pickles" / f"{name}.pickle").read_bytes())
    if name == "RandomStream":
        output = stored.normal(4)
    else:
        output = getattr(stored, "predict" if hasattr(stored, "predict") else "transform")(
            np.array(PICKLED["new"])
        )
        clone(stored).fit(PICKLED["X"], PICKLED["y"])
    np.testing.assert_allclose(output, PICKLED["outputs"][name], rtol=1e-10)
