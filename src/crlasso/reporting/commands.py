"""The commands that a report advises, for a shell in the folder where the run was made."""

import shlex
import shutil
import sys
import sysconfig
from pathlib import Path

from crlasso.datasets.sources.demo import TRUTH
from crlasso.reporting.results import StudyResults

_READING_OPTIONS = ("id", "sheet", "encoding", "delimiter", "decimal")


class Commands:
    def __init__(self, study: StudyResults) -> None:
        self._study = study

    def predict(self, method: str) -> str:
        """On the study's own files, which show the layout that new samples need."""
        settings = self._study.settings
        data, *others = self._data_files()
        options = {"samples": others[0] if others else None}
        options |= {name: settings["source"].get(name) for name in _READING_OPTIONS}
        words = [
            word
            for name, value in options.items()
            if value is not None
            for word in _option(name, str(value))
        ]
        return self._command("predict", self._result(f"models/{method}.json"), data, *words)

    def permutation(self) -> str:
        configured = ("--configfile", self._result("config.json"))
        return self._command("run", *configured, "--", "permutation")

    def full_study(self) -> str:
        return self._command("run", "--study", "bmd")

    def _data_files(self) -> list[str]:
        """The data, then their sample sheet if they have one."""
        settings = self._study.settings
        paths = [Path(file["path"]) for file in self._study.provenance["inputs"]]
        labels = Path(settings["annotation"] or "").expanduser()
        files = [path for path in paths if path != labels and path.name != TRUTH] or paths
        return [f"./{path}" if str(path).startswith("-") else str(path) for path in files]

    def _result(self, path: str) -> str:
        return f"results/{self._study.settings['study']}/{path}"

    def _command(self, *arguments: str) -> str:
        return shlex.join([*program(self._study.folder.parents[1]), *arguments])


def _option(name: str, value: str) -> list[str]:
    return [f"--{name}={value}"] if value.startswith("-") else [f"--{name}", value]


def program(folder: Path) -> list[str]:
    """The words that start this installation of crlasso from a folder."""
    own = Path(sysconfig.get_path("scripts"), "crlasso")
    installed = [script for script in (own, folder / ".venv/bin/crlasso") if script.is_file()]
    if installed and installed[0].is_relative_to(folder):  # a checkout's, active or not
        return [str(installed[0].relative_to(folder))]
    found = shutil.which("crlasso")
    if found and (not installed or installed[0].samefile(found)):
        return ["crlasso"]
    if installed:
        return [str(installed[0])]
    source = Path(__file__).resolve().parents[2]
    return ["env", f"PYTHONPATH={source}", sys.executable, "-m", "crlasso"]
