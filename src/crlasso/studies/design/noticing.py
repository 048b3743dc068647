"""Finding a study's design from its settings and its data."""

from crlasso.datasets.dataset import Dataset
from crlasso.studies.design.design import Design


def find_design(dataset: Dataset) -> Design:
    if dataset.group is None:
        return Design()
    named = zip(dataset.sheet[dataset.group], dataset.samples, strict=True)
    return Design([group or f"({sample})" for group, sample in named], dataset.group, "setting")
