"""Results as Markdown tables, and the machine that they were measured on."""

import os
import platform
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

LIBRARIES = ("crlasso", "numba", "numpy", "pandas", "scikit-learn", "scipy")


@dataclass(frozen=True)
class Table:
    """What a part of the suite returns. Each row maps column headings to text."""

    title: str
    rows: list[dict[str, str]]
    notes: list[str] = field(default_factory=list)

    def markdown(self) -> str:
        headings = list(dict.fromkeys(heading for row in self.rows for heading in row))
        body = [[row.get(heading, "") for heading in headings] for row in self.rows]
        lines = [f"| {' | '.join(cells)} |" for cells in (headings, ["---"] * len(headings), *body)]
        return "\n\n".join([f"## {self.title}", "\n".join(lines), *self.notes]) + "\n"


def figure(value: float) -> str:
    """Three significant digits, which is more than a timing can promise."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def machine() -> str:
    """The hardware, the versions, and how busy the machine is."""
    libraries = ", ".join(f"{name} {version(name)}" for name in LIBRARIES)
    load = f", load {os.getloadavg()[0]:.1f} at the start" if hasattr(os, "getloadavg") else ""
    return (
        f"{_processor()}, {os.cpu_count()} cores{load}; {platform.system()} {platform.machine()}; "
        f"Python {platform.python_version()}, {libraries}."
    )


def _processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    facts = {key.strip(): value.strip() for key, _, value in (s.partition(":") for s in lines)}
    name = facts.get("model name") or platform.processor() or "Unknown processor"
    return f"{name} (family {facts['cpu family']})" if "cpu family" in facts else name
