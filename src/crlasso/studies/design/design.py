"""What is known of a study's design."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

import numpy as np

from crlasso._files.atomic import StrPath, write_json
from crlasso._typing import Indices


@dataclass(frozen=True)
class Design:
    group_of: list[str] = field(default_factory=list)
    """Each sample's group. Empty if the samples are independent."""
    group_column: str | None = None
    found_by: str | None = None
    """``setting``, ``ids``, ``column`` or ``likeness``."""
    batches: dict[str, list[str]] = field(default_factory=dict)
    """The columns that may be batches or sites, with each sample's level."""
    notes: list[str] = field(default_factory=list)
    """Sentences on what was noticed, and on the setting that overrides it."""

    @property
    def groups(self) -> Indices | None:
        """The groups numbered from 0 as they first occur, or None if no sample shares one."""
        numbers = {name: k for k, name in enumerate(dict.fromkeys(self.group_of))}
        if len(numbers) == len(self.group_of):
            return None
        return np.array([numbers[name] for name in self.group_of])

    def save(self, path: StrPath) -> None:
        write_json(path, asdict(self))

    @classmethod
    def load(cls, path: StrPath) -> Self:
        return cls(**json.loads(Path(path).read_bytes()))
