"""A file's cells as text, held in Arrow arrays so that millions of them stay cheap."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from crlasso.datasets.dataset import Note
from crlasso.datasets.formats.marks import Marks
from crlasso.datasets.formats.options import ReadOptions
from crlasso.datasets.limits import check_shape

Positions = NDArray[np.intp]
BLANKS = " \t\n\r\v\f\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"


@dataclass(frozen=True)
class Block:
    """Some consecutive rows: their trimmed cells end to end, their widths and line numbers."""

    cells: pa.StringArray
    widths: Positions
    lines: Positions

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[str]], lines: Iterable[int]) -> "Block":
        cells = pa.array(chain.from_iterable(row or [""] for row in rows), pa.string())
        widths = np.array([len(row) or 1 for row in rows], dtype=np.intp)
        return cls(pc.utf8_trim(cells, BLANKS), widths, np.fromiter(lines, dtype=np.intp))


class Grid:
    """The rows of a file that are not blank.

    Attributes
    ----------
    file : str
        The name for messages.
    lines, widths, filled : ndarray of shape (n_rows,)
        Each row's number in the file, its number of cells, and how many of them are not empty.
    delimiter : str or None
        None where the format has cells of its own.
    is_typed : bool
        Whether the format has named, typed columns: no title, and no doubt about a number.
    marks : Marks
    """

    def __init__(
        self,
        file: str,
        blocks: Iterable[Block],
        options: ReadOptions,
        *,
        delimiter: str | None = None,
        is_typed: bool = False,
        notes: Sequence[Note] = (),
    ) -> None:
        self.file, self.options, self.notes = file, options, list(notes)
        self.delimiter, self.is_typed = delimiter, is_typed
        self._cells: list[pa.StringArray] = []
        parts = [np.empty((5, 0), dtype=np.intp)]
        n_rows = n_columns = 0
        for block in blocks:
            if not len(block.widths):
                continue
            starts = np.cumsum(block.widths) - block.widths
            filled = np.add.reduceat(cell_lengths(block.cells) > 0, starts, dtype=np.intp)
            number = np.full_like(starts, len(self._cells))
            parts.append(np.stack([number, starts, block.widths, filled, block.lines]))
            parts[-1] = parts[-1][:, filled > 0]
            self._cells.append(block.cells)
            n_rows, n_columns = n_rows + len(starts), max(n_columns, int(block.widths.max()))
            check_shape(file, n_rows, n_columns)
        self._block, self._starts, self.widths, self.filled, self.lines = np.hstack(parts)
        self.marks = Marks(self._cells, "." if is_typed else options.decimal, delimiter == ";")

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, i: int) -> list[str]:
        """The cells of one row."""
        return self._cells[self._block[i]].slice(self._starts[i], self.widths[i]).to_pylist()

    def cell(self, i: int, j: int) -> str:
        """One cell; empty beyond the end of its row."""
        if j >= self.widths[i]:
            return ""
        return self._cells[self._block[i]][int(self._starts[i] + j)].as_py()

    def text(self, rows: Positions, columns: Positions) -> NDArray[np.object_]:
        """A rectangle of cells."""
        cells = np.empty((len(rows), len(columns)), dtype=object)
        for where, batch in self.batches(rows, columns):
            cells[where] = batch.to_numpy(zero_copy_only=False).reshape(len(where), -1)
        return cells

    def column(self, j: int, rows: Positions) -> list[str]:
        """One cell of each of these rows."""
        return self.text(rows, np.array([j]))[:, 0].tolist()

    def count_filled(self, rows: Positions, columns: Positions) -> Positions:
        """How many of these rows have something in each of these columns."""
        counts = np.zeros(len(columns), dtype=np.intp)
        for where, batch in self.batches(rows, columns):
            counts += (cell_lengths(batch) > 0).reshape(len(where), len(columns)).sum(axis=0)
        return counts

    def batches(
        self, rows: Positions, columns: Positions
    ) -> Iterator[tuple[Positions, pa.StringArray]]:
        """Yield some positions in ``rows`` with their cells, row by row, until all are done."""
        if not len(rows) or not len(columns):
            return
        order = np.argsort(rows, kind="stable")
        is_ordered = (np.diff(columns) > 0).all() and (np.diff(rows[order]) > 0).all()
        last = columns.max()
        for where in np.split(order, np.flatnonzero(np.diff(self._block[rows[order]])) + 1):
            chosen = rows[where]
            cells = self._cells[self._block[chosen[0]]]
            flat = (self._starts[chosen, None] + columns).ravel()
            if last >= self.widths[chosen].min():
                beyond = (columns >= self.widths[chosen, None]).ravel()
                yield where, cells.take(pa.array(flat, mask=beyond)).fill_null("")
            elif is_ordered and len(flat) > len(cells) / 2:
                # A filter copies whole runs of cells, where a take copies them one by one.
                is_chosen = np.zeros(len(cells), dtype=bool)
                is_chosen[flat] = True
                bits = pa.py_buffer(np.packbits(is_chosen, bitorder="little"))
                yield (
                    where,
                    cells.filter(pa.Array.from_buffers(pa.bool_(), len(cells), [None, bits])),
                )
            else:
                yield where, cells.take(flat)

    def place(self, i: int) -> str:
        """The file and line of a row, for a message."""
        return f"{self.file}, {self.line(i)}"

    def line(self, i: int) -> str:
        """The number that a person would look for, such as "line 7"."""
        return f"{'line' if self.delimiter else 'row'} {self.lines[i]}"


def cell_offsets(cells: pa.StringArray) -> NDArray[np.int32]:
    """Where each cell starts in the array's bytes, and where the last one ends."""
    return np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, offset=4 * cells.offset)


def cell_lengths(cells: pa.StringArray) -> NDArray[np.int32]:
    return np.diff(cell_offsets(cells))
