"""Clearing Snakemake's lock when its owner is surely dead. The lock itself names no owner."""

import atexit
import json
import shutil
import socket
import uuid
from contextlib import suppress
from pathlib import Path

import psutil

from crlasso._files.atomic import write_json

_LOCKS, _OWNERS = Path(".snakemake", "locks"), Path(".snakemake", "crlasso", "owners")


def sign_as_owner() -> None:
    """Leave a record of this process, which only a kill keeps it from removing."""
    record, me = (_OWNERS / f"{uuid.uuid4().hex}.json").absolute(), psutil.Process()
    with suppress(OSError):
        write_json(record, {"host": socket.gethostname(), "pid": me.pid, "born": me.create_time()})
        atexit.register(record.unlink, missing_ok=True)


def clear_dead_lock() -> bool:
    """Whether there was a lock, every owner of which ran on this machine and has ended."""
    records = list(_OWNERS.glob("*.json"))
    if not records or not all(map(_has_ended, records)) or _another_snakemake_runs_here():
        return False
    was_locked = any(_LOCKS.glob("*"))
    shutil.rmtree(_LOCKS, ignore_errors=True)
    for record in records:
        record.unlink(missing_ok=True)
    return was_locked


def _has_ended(record: Path) -> bool:
    try:
        owner = json.loads(record.read_bytes())
        if owner["host"] != socket.gethostname():
            return False
        process = psutil.Process(owner["pid"])
        is_another = abs(process.create_time() - owner["born"]) > 5  # numbers are used again
        return is_another or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
    except (OSError, ValueError, KeyError, psutil.Error):
        return False


def _another_snakemake_runs_here() -> bool:
    """Another workflow's, which leaves no record."""
    here = str(Path.cwd())
    return any(
        process.info["cwd"] == here
        and any(Path(word).name == "snakemake" for word in (process.info["cmdline"] or [])[:3])
        for process in psutil.process_iter(["cwd", "cmdline"])
    )
