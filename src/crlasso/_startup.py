"""Quicker starts and ends for the package's own short-lived processes."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache


@contextmanager
def rare_garbage_collection() -> Iterator[None]:
    """Collecting while the libraries are imported, and at exit, would cost up to a second."""
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        _freeze_once()


# Asking gc whether anything is frozen would walk through all of it.
_freeze_once = cache(gc.freeze)
