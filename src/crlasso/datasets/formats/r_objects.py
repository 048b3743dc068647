"""R's objects, opened one part at a time: a fitted model or a function beside the data is left."""

import re
import struct
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from crlasso.datasets.limits import check_shape

# R stores 1:n as three numbers, of which the first is n, and the parser would spell it out.
_SEQUENCE = re.compile(
    rb"\0\0\0[\x0d\x0e]\0\0\0\xfe\0\0\0\x0e\0\0\0\x03([\x40-\x7e].{7})", re.DOTALL
)


@dataclass(frozen=True)
class RObject:
    """A node of the tree that `rdata` parses. One that is absent is false, and has no parts."""

    node: Any
    encoding: str | None

    @classmethod
    def parse(cls, data: bytes, file: str) -> "RObject":
        import rdata

        for (length,) in (struct.unpack(">d", found) for found in _SEQUENCE.findall(data)):
            check_shape(file, int(min(1e18, length)), 1)
        with warnings.catch_warnings(action="ignore"):
            extension = ".rda" if data.startswith(b"RD") else ".rds"
            parsed = rdata.parser.parse_data(data, extension=extension)
        return cls(parsed.object, parsed.extra.encoding)

    def __bool__(self) -> bool:
        return self.type not in ("NILVALUE", "SYM")  # an S4 slot holds NULL as a symbol

    @property
    def type(self) -> str:
        return "NILVALUE" if self.node is None else self.node.info.type.name

    @property
    def classes(self) -> list[str]:
        return self.slot("class").strings()

    @property
    def shape(self) -> tuple[int, ...]:
        """The dimensions of a dense or sparse matrix."""
        size = self.slot("dim") or (self.slot("Dim") if self.slot("p") else None)
        return tuple(int(n) for n in size.node.value) if size else ()

    @property
    def is_numeric_matrix(self) -> bool:
        is_sparse = self.classes == ["dgCMatrix"]
        return len(self.shape) == 2 and (is_sparse or self.type in ("REAL", "INT"))

    def slot(self, *path: str) -> "RObject":
        """An attribute or S4 slot, then that one's, and so on."""
        found = self
        for name in path:
            pairs = found._pairs(found.node.attributes if found.node is not None else None)
            found = dict(pairs).get(name, self._child(None))
        return found

    def items(self) -> dict[str, "RObject"]:
        """The elements of a list, an environment or a workspace. Unnamed ones count from 1."""
        if self.type == "LIST":
            return dict(self._pairs(self.node))
        if self.type == "ENV":
            table = self._child(self.node.value.hash_table)
            chains = [self.node.value.frame, *(table.node.value if table else ())]
            return {name: item for chain in chains for name, item in self._pairs(chain)}
        return {name or str(k): item for k, (name, item) in enumerate(self.elements(), 1)}

    def elements(self) -> list[tuple[str, "RObject"]]:
        """A list's elements with their names, which may be empty or repeated."""
        if self.type != "VEC":
            return []
        names = self.slot("names").strings() or [""] * len(self.node.value)
        return list(zip(names, map(self._child, self.node.value), strict=True))

    def row_names(self) -> list[str]:
        """Those of a data frame of either kind; empty if its rows are simply numbered."""
        names = self.slot("row.names") or self.slot("rownames")
        if names.type not in ("INT", "REAL"):
            return names.strings()
        numbers = np.ma.masked_invalid(names.node.value)
        return [] if np.ma.is_masked(numbers) else [str(int(n)) for n in numbers]

    def strings(self) -> list[str]:
        if self.type != "STR":
            return []
        return ["NA" if text is None else str(text) for text in self._bare().value().tolist()]

    def dimension_names(self) -> tuple[list[str], list[str]]:
        """A matrix's row names and column names; empty where it has none."""
        names = self.slot("dimnames") or self.slot("Dimnames")
        rows, columns = map(self._child, names.node.value if names else (None, None))
        return rows.strings(), columns.strings()

    def matrix(self) -> Any:
        if self.type != "S4":
            return np.reshape(self.node.value, self.shape, order="F")
        from scipy import sparse

        parts = tuple(self.slot(name).node.value for name in "xip")
        matrix = sparse.csc_array(parts, shape=self.shape)
        matrix.check_format()
        return matrix

    def column(self) -> Any:
        """A vector or factor; None for anything else."""
        if self.type not in ("REAL", "INT", "LGL", "STR") or len(self.shape) > 1:
            return None
        return self.value() if "factor" in self.classes else self._bare().value()

    def value(self) -> Any:
        """The whole object as Python's."""
        from rdata.conversion import SimpleConverter

        with warnings.catch_warnings(action="ignore"):
            return SimpleConverter(default_encoding=self.encoding).convert(self.node)

    def _bare(self) -> "RObject":
        return replace(self, node=replace(self.node, attributes=None))

    def _child(self, node: Any) -> "RObject":
        is_reference = node is not None and node.info.type.name == "REF"
        return RObject(node.referenced_object if is_reference else node, self.encoding)

    def _pairs(self, node: Any) -> Iterator[tuple[str, "RObject"]]:
        while (pair := self._child(node)).type == "LIST":
            value, node = pair.node.value
            if pair.node.tag is not None:
                name = self._child(pair.node.tag).node.value.value
                yield name.decode(errors="replace"), self._child(value)
