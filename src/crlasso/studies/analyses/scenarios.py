"""The scenarios of the simulation study, and their names in file paths."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

NAME_PATTERN = r"n(\d+)_p(\d+)_([a-z0-9]+)_(cells|rows)_e([0-9.e-]+)_gamma([0-9.e+-]+)"


@dataclass(frozen=True)
class Scenario:
    samples: int
    predictors: int
    distribution: str
    rowwise: bool
    contamination: float
    gamma: float

    @property
    def name(self) -> str:
        return (
            f"n{self.samples}_p{self.predictors}_{self.distribution}_"
            f"{'rows' if self.rowwise else 'cells'}_e{self.contamination:g}_gamma{self.gamma:g}"
        )

    @classmethod
    def from_name(cls, name: str) -> Self:
        match = re.fullmatch(NAME_PATTERN, name)
        if match is None:
            raise ValueError(f"{name!r} is not the name of a scenario.")
        n, p, distribution, pattern, rate, gamma = match.groups()
        return cls(int(n), int(p), distribution, pattern == "rows", float(rate), float(gamma))

    @property
    def seconds(self) -> float:
        """The rough cost of one replicate with all methods, which sizes the batches."""
        return (0.3 + 0.03 * self.predictors) * max(1.0, self.samples / 200) ** 2


def scenario_counts(settings: Mapping[str, Any]) -> dict[str, int]:
    """The number of replicates of each scenario in the grid, by name.

    Clean data are one scenario, whatever the size and the pattern of the absent outliers.
    """
    counts: dict[str, int] = {}
    for block in settings["grid"].values():
        if not block["replicates"]:
            continue
        axes = (block[key] for key in ("predictors", "distributions", "contamination", "gamma"))
        for p, distribution, rate, gamma in product(*axes):
            outliers = (block["rowwise"], rate, gamma) if rate else (False, 0, 0)
            name = Scenario(settings["samples"], p, distribution, *outliers).name
            counts[name] = max(counts.get(name, 0), settings["replicates"] or block["replicates"])
    return counts
