"""Running Snakemake in this process, with its own output kept out of sight."""

import os
import re
import shutil
import sys
import tempfile
import textwrap
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn, TextIO

from crlasso._files.atomic import write_text
from crlasso.cli.progress import Display, Progress
from crlasso.errors import InputError
from crlasso.pipeline.audience import AUDIENCE, Audience, Job
from crlasso.pipeline.closing import GOES_ON, UNEXPLAINED, success_words
from crlasso.pipeline.joblog import FULL_DISK, is_disk_full
from crlasso.pipeline.locks import clear_dead_lock, sign_as_owner
from crlasso.pipeline.plan import StudyPlan

_PYTHON_ERROR = re.compile(r"^(?!Workflow|CalledProcess)\w+Error: .+", re.MULTILINE)
_LOCKED = (
    "Another run is using this folder, or was killed on another machine.\n"
    "Wait for it. If you are sure that it has ended: crlasso run -- --unlock"
)


class _Console(Audience):
    def __init__(self, stream: TextIO, cores: int) -> None:
        self._stream, self._cores = stream, cores
        self.study: StudyPlan | None = None
        self.notice = self.refusal = ""
        self.display: Display | None = None
        self.closing: Sequence[str] = ()
        self.log = Path("logs", "snakemake.log")

    def study_chosen(self, study: StudyPlan, notice: str) -> None:
        self.study, self.notice = study, notice
        if notice:
            print(f"{notice}\n", file=self._stream, flush=True)

    def refuse(self, message: str) -> NoReturn:
        self.refusal = message
        sys.exit(1)

    def run_begins(self, jobs: Sequence[Job]) -> None:
        if log := next((job.log for job in jobs if job.log), None):
            self.log = Path(*log.parts[:2], self.log.name)
        self.display = Display(Progress(jobs, self._cores), self._stream)
        self.display.start()

    def run_ends(self, lines: Sequence[str]) -> None:
        self.closing = lines


def launch(arguments: Sequence[str], cores: int, *, verbose: bool) -> int:
    """Run Snakemake with these arguments, and return the exit status."""
    _find_writable_cache()
    if clear_dead_lock():
        print("Cleared the lock of a run that was killed.", file=sys.stderr)
    if not any(Path(".snakemake", "locks").glob("*")):
        sign_as_owner()
    if verbose:
        return _snakemake(arguments)
    started = time.time()
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as captured:
        with _standard_error_to(captured) as terminal:
            console = _Console(terminal, cores)
            token = AUDIENCE.set(console)
            try:
                status = _snakemake(arguments)
            finally:
                AUDIENCE.reset(token)
                if console.display:
                    console.display.close()
        captured.seek(0)
        output = captured.read()
    if console.display:
        with suppress(OSError):
            write_text(console.log, output)
    if status:
        raise InputError(_cause(console, output))
    if console.display:
        print("", *map(_wrapped, console.closing), sep="\n")
    elif "Nothing to be done" in output:
        results = console.study.results if console.study else []
        print("The results are up to date.", *success_words(results, started), sep="\n")
    else:  # no job was to be run: Snakemake was asked a question
        print(output, end="", file=sys.stderr)
    return 0


def _wrapped(line: str) -> str:
    """A terminal would break a long sentence within a word. A path stays whole, to be copied."""
    if not sys.stdout.isatty() or "/" in line or "\n" in line:
        return line
    width = shutil.get_terminal_size().columns
    return textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False)


def _cause(console: _Console, output: str) -> str:
    if console.refusal:
        return console.refusal
    if "on user request" in output or "Will exit after finishing" in output:
        return f"Stopped. {GOES_ON}"
    # A job that cannot even import what it needs has no log of its own yet.
    if UNEXPLAINED in console.closing and (errors := _PYTHON_ERROR.findall(output)):
        return f"A job could not start: {errors[0]}\nThe details are in {console.log}."
    if console.closing:
        return "\n".join(console.closing)
    if "LockException" in output:
        return _LOCKED
    if "No space left" in output or "quota exceeded" in output or is_disk_full():
        return FULL_DISK
    # Its own complaint, without the heading that it prints first.
    return output.rpartition("Building DAG of jobs...")[2].strip()


def _snakemake(arguments: Sequence[str]) -> int:
    from snakemake.cli import main

    try:
        main(list(arguments))
    except SystemExit as end:
        if isinstance(end.code, str):
            print(end.code, file=sys.stderr)
        return int(bool(end.code))
    except KeyboardInterrupt:
        print("Cancelled on user request.", file=sys.stderr)
        return 1
    return 0


@contextmanager
def _standard_error_to(file: TextIO) -> Iterator[TextIO]:
    """Redirect the descriptor, which the jobs inherit, and yield a stream to where it led."""
    sys.stderr.flush()
    with os.fdopen(os.dup(2), "w", errors="replace") as terminal:
        os.dup2(file.fileno(), 2)
        try:
            yield terminal
        finally:
            with suppress(OSError):
                sys.stderr.flush()
            os.dup2(terminal.fileno(), 2)


def _find_writable_cache() -> None:
    """Snakemake, matplotlib and the kernels cache under the home, which a container may lack."""
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 - Path.home() raises where there is none
    for variable, usual in (("XDG_CACHE_HOME", ".cache"), ("XDG_CONFIG_HOME", ".config")):
        folder = Path(os.environ.get(variable) or home / usual)
        if not (folder.is_absolute() and _can_write(folder)):
            own = Path(".snakemake", "crlasso", "home").absolute()
            (own / usual).mkdir(parents=True, exist_ok=True)
            os.environ[variable] = str(own / usual)


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
