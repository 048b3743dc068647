"""Loading what earlier jobs hand over, from a job's named inputs."""

import json
from pathlib import Path
from typing import Any

from crlasso.datasets.dataset import Dataset
from crlasso.studies.design.design import Design


def load_data(files: Any) -> tuple[Dataset, Design]:
    return Dataset.load(files.dataset), Design.load(files.design)


def load_columns(files: Any) -> list[int]:
    """The columns screened on all rows; none if the job does not need them."""
    paths = [files.columns] if isinstance(files.columns, str) else files.columns
    return [column for path in paths for column in json.loads(Path(path).read_bytes())]
