"""Files in a source's folder."""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path


def is_present(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def stored_name(name: str) -> str:
    """A name from an archive as the name of a file in one folder, whatever path it holds."""
    return re.split(r"[/\\]", name)[-1].lstrip(".") or "matrix"


def stored_file(folder: Path, *names: str) -> Path | None:
    """The first file of these names that is in the folder, packed or not."""
    for name in map(stored_name, names):
        for spelling in (name, f"{name}.gz", f"{name}.zip", re.sub(r"\.(gz|zip)$", "", name)):
            if is_present(folder / spelling):
                return folder / spelling
    return None


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make a second study of the same files wait, where the system has locks."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            folder.mkdir(parents=True, exist_ok=True)
            stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
