"""Choosing a file's reader by its content, since suffixes mislead."""

import re
from collections.abc import Sequence
from pathlib import Path

from crlasso.datasets.formats.delimited import read_delimited
from crlasso.datasets.formats.encoding import to_utf8
from crlasso.datasets.formats.grid import Grid
from crlasso.datasets.formats.options import ReadOptions
from crlasso.datasets.formats.typed import read_parquet, read_r
from crlasso.datasets.formats.unpack import ZIP, read_bytes
from crlasso.errors import InputError

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_R_DATA = rb"RD[XAB][23]\r?\n|[XB]\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n"


def read_grid(path: Path, options: ReadOptions, wanted: Sequence[str] = ()) -> Grid:
    """Read any supported file. The ``wanted`` column names help to choose among sheets."""
    data, file = read_bytes(path), str(path)
    if data.startswith((ZIP, _OLD_EXCEL)):
        from crlasso.datasets.formats.excel import read_excel

        grid = read_excel(data, file, options, wanted)
    elif data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:1024]):
        grid = read_parquet(data, file, options)
    elif re.match(_R_DATA, data):
        grid = read_r(data, file, options)
    else:
        data, notes = to_utf8(data, file, options.encoding)
        grid = read_delimited(data, file, options, notes)
    if not len(grid):
        raise InputError(f"{file} is empty. Download or save it again.")
    return grid
