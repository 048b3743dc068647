"""A job's log, and the plain message that a user gets when a job fails."""

import gc
import logging
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

from crlasso._files.atomic import StrPath
from crlasso.errors import InputError

_FAILED, _NOTICE = "FAILED: ", "NOTICE: "


@contextmanager
def job_log(path: StrPath, *, show_progress: bool = False) -> Iterator[None]:
    """Send a job's output to its log. A failure ends the log with its cause, and the process."""
    began = time.perf_counter()
    logger = logging.getLogger("crlasso")
    with Path(path).open("w", encoding="utf-8", buffering=1) as log, ExitStack() as stack:
        handler = logging.StreamHandler(log)
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
        stack.callback(logger.removeHandler, handler)
        # Collecting garbage while importing, and at exit, would be a quarter of a short job.
        gc.set_threshold(200_000)
        stack.callback(gc.freeze)
        stack.enter_context(redirect_stdout(log))
        if not show_progress:
            stack.enter_context(redirect_stderr(log))
        try:
            yield
        except InputError as error:
            print(f"{_FAILED}{error}")
            sys.exit(1)
        except Exception as error:
            traceback.print_exc(file=log)
            # A notebook's error holds its whole traceback, and names the cause apart.
            cause = getattr(error, "evalue", str(error)).strip().partition("\n")[0]
            print(f"{_FAILED}{type(error).__name__}: {cause}\nThe details are in {path}.")
            sys.exit(1)
        logger.info("Done in %.2f s.", time.perf_counter() - began)


def tell_user(sentence: str) -> None:
    """From within a job: have a sentence shown when the run ends."""
    print(f"{_NOTICE}{sentence}")


def notices(folder: StrPath, since: float) -> list[str]:
    lines = (line for text in _logs(folder, since) for line in text.splitlines())
    return [line.removeprefix(_NOTICE) for line in lines if line.startswith(_NOTICE)]


def failure_messages(folder: StrPath, since: float) -> list[str]:
    parts = (f"\n{text}".partition(f"\n{_FAILED}") for text in _logs(folder, since))
    return list(dict.fromkeys(message.strip() for _, failed, message in parts if failed))


def _logs(folder: StrPath, since: float) -> Iterator[str]:
    """The logs below a folder that were written after a time."""
    for log in sorted(Path(folder).rglob("*.log")):
        if log.stat().st_mtime >= since:
            yield log.read_text(encoding="utf-8", errors="replace")
