"""Saving a dataclass of arrays and lists of names between jobs."""

from dataclasses import fields
from typing import Any, ClassVar, Self

import numpy as np

from crlasso._files.atomic import StrPath, atomic_path


class ArrayFile:
    """A base for dataclasses that are stored as one ``.npz`` file."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def save(self, path: StrPath) -> None:
        with atomic_path(path) as temporary:
            np.savez(temporary, **{f.name: getattr(self, f.name) for f in fields(self)})

    @classmethod
    def load(cls, path: StrPath) -> Self:
        with np.load(path) as file:
            arrays = dict(file)
        plain = {n: a.tolist() for n, a in arrays.items() if a.dtype.kind == "U" or a.ndim == 0}
        return cls(**{**arrays, **plain})
