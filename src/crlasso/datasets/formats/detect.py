"""Choosing a file's reader by its content, since suffixes mislead."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from crlasso.datasets.dataset import Note
from crlasso.datasets.formats.delimited import read_delimited
from crlasso.datasets.formats.encoding import to_utf8
from crlasso.datasets.formats.excel import read_excel
from crlasso.datasets.formats.grid import Grid
from crlasso.datasets.formats.options import ReadOptions
from crlasso.datasets.formats.typed import read_parquet, read_r
from crlasso.datasets.formats.unpack import ZIP, read_bytes
from crlasso.errors import InputError

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_R_DATA = rb"RD[XAB][23]\r?\n|[XB]\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n"


@dataclass
class Content:
    """A file, unpacked, and if it is text, in UTF-8."""

    file: str
    kind: Literal["text", "workbook", "parquet", "r"]
    data: bytes
    notes: list[Note]

    @classmethod
    def of(cls, path: Path, options: ReadOptions) -> "Content":
        data, file = read_bytes(path), str(path)
        if data.startswith((ZIP, _OLD_EXCEL)):
            return cls(file, "workbook", data, [])
        if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:1024]):
            return cls(file, "parquet", data, [])
        if re.match(_R_DATA, data):
            return cls(file, "r", data, [])
        return cls(file, "text", *to_utf8(data, file, options.encoding))

    def take_data(self) -> bytes:
        """Hand the bytes over, so that their memory is freed as soon as they are parsed."""
        data, self.data = self.data, b""
        return data

    def take_grid(self, options: ReadOptions, wanted: Sequence[str] = ()) -> Grid:
        """The cells. The ``wanted`` column names help to choose among sheets."""
        if self.kind == "text":
            grid = read_delimited(self.take_data(), self.file, options, self.notes)
        elif self.kind == "workbook":
            grid = read_excel(self.take_data(), self.file, options, wanted)
        else:
            reader = read_parquet if self.kind == "parquet" else read_r
            grid = reader(self.take_data(), self.file, options)
        if not len(grid):
            raise InputError(f"{self.file} is empty. Download or save it again.")
        return grid


def read_grid(path: Path, options: ReadOptions, wanted: Sequence[str] = ()) -> Grid:
    """The cells of any supported file."""
    return Content.of(path, options).take_grid(options, wanted)
