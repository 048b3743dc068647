"""What a caller knows of a file, and wants from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from crlasso.datasets.formats.options import ReadOptions


@dataclass(frozen=True)
class Request:
    """Everything but the paths that decides how files are read.

    Attributes
    ----------
    variables : sequence of str
        The names that will be looked up: a study's response and covariates, in that order, or a
        model's columns. They show which way round a file is.
    id : str or None
        The column that names the samples: in the sample sheet if there is one.
    default_id : str or None
        As ``id``, but used only if a table has such a column.
    quantitation : str or None
        Which type of value, if each sample has several.
    join : {"name", "first_number"}
        How an SDRF is joined.
    every_sample : bool
        For prediction: give each sample of the file, in order, repeats included. A sample sheet
        must then have a row for each, and is not joined if the file has all the ``variables``.
    described : sequence of str
        Those ``variables`` that are text, and so cannot be rows of a matrix.
    rank : str or None
        The one rank to keep of nested taxa.
    """

    options: ReadOptions = field(default_factory=ReadOptions)
    variables: Sequence[str] = ()
    id: str | None = None
    default_id: str | None = None
    quantitation: str | None = None
    join: str = "name"
    every_sample: bool = False
    described: Sequence[str] = ()
    rank: str | None = None

    @classmethod
    def of(cls, source: Mapping[str, Any], variables: Sequence[str]) -> "Request":
        """The request that a source's settings make."""
        return cls(
            ReadOptions.of(source),
            variables,
            id=None if source.get("id") is None else str(source["id"]),
            quantitation=source.get("quantitation"),
            join=source.get("join") or "name",
            rank=None if source.get("rank") is None else str(source["rank"]),
        )

    @property
    def response(self) -> str | None:
        return None if self.every_sample else next(iter(self.variables), None)

    @property
    def headings(self) -> list[str]:
        """The names by which a header row, or the right sheet of a workbook, is known."""
        variables = self.variables if self.every_sample else self.variables[:1]
        return [*variables, *filter(None, [self.id or self.default_id])]
