"""Parquet and R's files, whose columns have names and types."""

import io
import re
import struct
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crlasso.datasets.formats.grid import BLANKS, Block, Grid
from crlasso.datasets.formats.options import ReadOptions
from crlasso.datasets.limits import check_bytes, check_shape
from crlasso.datasets.names import NameIndex, listing, not_found
from crlasso.errors import InputError

# R stores 1:n as three numbers, of which the first is n, and the parser would spell it out.
_R_SEQUENCE = re.compile(
    rb"\0\0\0[\x0d\x0e]\0\0\0\xfe\0\0\0\x0e\0\0\0\x03([\x40-\x7e].{7})", re.DOTALL
)


def read_parquet(data: bytes, file: str, options: ReadOptions) -> Grid:
    """A Parquet table. An index that pandas stored becomes the first column."""
    from pyarrow.parquet import ParquetFile

    try:
        parquet = ParquetFile(io.BytesIO(data))
        about = parquet.metadata
        check_shape(file, about.num_rows, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        check_bytes(file, sum(group.total_byte_size for group in groups))
        # As dictionaries, a long text that is repeated takes no room until it has been measured.
        texts = [f.name for f in parquet.schema_arrow if "string" in str(f.type)]
        table = ParquetFile(io.BytesIO(data), read_dictionary=texts).read(use_threads=False)
        check_bytes(file, sum(_text_bytes(column) for column in table.columns))
        table.validate(full=True)
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        named = list(zip(table.column_names, table.columns, strict=True))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(
            f"{file} cannot be read as Parquet: it is cut off or damaged ({error}).\nSave it again."
        ) from None
    named.sort(key=lambda item: item[0] not in index)
    names = ["" if name == "__index_level_0__" else name for name, _ in named]
    return _grid(file, names, [column for _, column in named], options)


def read_r(data: bytes, file: str, options: ReadOptions) -> Grid:
    """A data frame or matrix from an ``.rds`` or ``.rda`` file. Row names become a column."""
    import rdata

    for (length,) in (struct.unpack(">d", found) for found in _R_SEQUENCE.findall(data)):
        check_shape(file, int(min(1e18, length)), 1)
    is_workspace = data.startswith(b"RD")
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = rdata.parser.parse_data(data, extension=".rda" if is_workspace else ".rds")
            content = rdata.conversion.convert(parsed)
    except Exception as error:  # the parser has no exception class of its own
        raise InputError(
            f"{file} cannot be read as R data ({type(error).__name__}: {str(error)[:100]}).\n"
            "In R, save a plain data frame with saveRDS() or write.csv()."
        ) from None
    frame = _choose_object(content if isinstance(content, dict) else {"": content}, file, options)
    check_shape(file, *frame.shape)
    names = [str(name) for name in frame.columns]
    columns = [_from_pandas(series) for _, series in frame.items()]
    row_names = [str(name) for name in frame.index]
    if row_names != [str(i + 1) for i in range(len(frame))]:
        names, columns = ["", *names], [pa.array(row_names), *columns]
    return _grid(file, names, columns, options)


def _choose_object(objects: dict[str, Any], file: str, options: ReadOptions) -> Any:
    tables = {str(name): item for name, item in objects.items() if hasattr(item, "to_pandas")}
    tables = {name: item.to_pandas() for name, item in tables.items() if item.ndim == 2}
    tables |= {str(name): item for name, item in objects.items() if hasattr(item, "columns")}
    names = list(tables)
    if not tables:
        raise InputError(
            f"{file} holds no data frame, and no matrix with column names.\n"
            "In R, save one with saveRDS(as.data.frame(x), file)."
        )
    if options.object is not None and names != [""]:
        if found := NameIndex(names).find(options.object):
            return tables[names[found[0]]]
        raise not_found(options.object, "object", file, names)
    if len(tables) > 1:
        raise InputError(
            f"{file} holds several tables: {listing(names, 20)}.\nName one as the source's object."
        )
    return tables[names[0]]


def _from_pandas(series: Any) -> pa.Array:
    try:
        return pa.array(series, from_pandas=True)
    except pa.ArrowException:
        return pa.array([str(value) for value in series])


def _text_bytes(column: pa.ChunkedArray) -> int:
    if not pa.types.is_dictionary(column.type) or "string" not in str(column.type.value_type):
        return 0
    lengths = (pc.binary_length(part.dictionary).take(part.indices) for part in column.chunks)
    return sum(pc.sum(part).as_py() or 0 for part in lengths)


def _grid(file: str, names: list[str], columns: Sequence[Any], options: ReadOptions) -> Grid:
    return Grid(file, _blocks(names, columns), options, is_typed=True)


def _blocks(names: list[str], columns: Sequence[Any]) -> Iterator[Block]:
    if not columns:
        return
    yield Block.of_rows([names], [0])
    n_rows, width = len(columns[0]), len(columns)
    step = 1 + 10_000_000 // width
    for start in range(0, n_rows, step):
        n = min(step, n_rows - start)
        by_column = pa.concat_arrays([_as_text(column[start : start + n]) for column in columns])
        cells = by_column.take((np.arange(n)[:, None] + n * np.arange(width)).ravel())
        # "NA" keeps a row of nothing but missing cells from passing for a blank line.
        cells = pc.utf8_trim(cells, BLANKS).fill_null("NA")
        yield Block(cells, np.full(n, width), start + 1 + np.arange(n))


def _as_text(column: Any) -> pa.StringArray:
    """Arrow writes the shortest digits that read back as the same number."""
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    try:
        text = column.cast(pa.string())
    except pa.ArrowException:
        return pa.array([repr(value) for value in column.to_pylist()], pa.string())
    return pc.utf8_upper(text) if pa.types.is_boolean(column.type) else text
