"""Excel, Parquet and R files, and the size limits of every format."""

import gzip
import io
import struct

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import rdata

from crlasso.datasets import limits, load_dataset
from crlasso.errors import InputError
from tests.datasets.support import noted, rows_of, workbook, zipped


@pytest.fixture
def frame(columns):
    frame = pd.DataFrame(columns | {"id": ["007", "NA", *columns["id"][2:]]})
    frame["a"] = np.array([1.234, np.nan, *np.random.default_rng(2).normal(size=10).round(12)])
    frame["smoker"] = [True, False, False] * 4
    return frame.astype({"id": object})  # the only kind of text that rdata writes


def r_file(tmp_path, write, content):
    write(tmp_path / "r", content)
    return (tmp_path / "r").read_bytes()


@pytest.mark.parametrize(
    "write",
    [
        lambda frame, _: workbook(data=rows_of(frame)),
        lambda frame, _: workbook(data=[["Title"], [], *([None, *row] for row in rows_of(frame))]),
        lambda frame, _: workbook(notes=[["a", "b"], ["c", "d"]], data=rows_of(frame)),
        lambda frame, _: zipped(**{"book.xlsx": workbook(data=rows_of(frame))}),
        lambda frame, _: frame.to_parquet(),
        lambda frame, _: frame.set_index("id").rename_axis(None).to_parquet(),
        lambda frame, folder: r_file(folder, rdata.write_rds, frame),
        lambda frame, folder: r_file(folder, rdata.write_rds, frame.set_index("id")),
        lambda frame, folder: r_file(folder, rdata.write_rda, {"n": np.ones(2), "study": frame}),
    ],
    ids=["xlsx", "title", "second sheet", "zip", "parquet", "index", "rds", "row names", "rda"],
)
def test_format_reads_exactly(load, frame, tmp_path, write):
    data = load(write(frame, tmp_path))
    assert (data.samples, data.features) == (list(frame["id"]), ["a", "b", "smoker=TRUE"])
    np.testing.assert_array_equal(data.X, frame[["a", "b", "smoker"]].to_numpy(float))
    np.testing.assert_array_equal(data.y, frame["y"])


def test_excel_number_is_not_reread_beside_decimal_commas(load, frame):
    frame["a"] = [1.234, *(f"{i},5" for i in range(11))]
    data = load(workbook(data=rows_of(frame)))
    assert data.X[:3, 0].tolist() == [1.234, 0.5, 1.5]
    assert "mixed_decimal_marks" in noted(data)


def test_excel_text_with_thousands_points_follows_the_decimal_commas(load, frame):
    frame = frame.assign(y=[f"{i},5" for i in range(12)], a=[f"{i + 1}.200" for i in range(12)])
    assert load(workbook(data=rows_of(frame[["y", "a"]]))).X[:2, 0].tolist() == [1200, 2200]


def test_several_sheets_or_objects_need_a_choice(load, frame, tmp_path):
    other = frame.assign(y=frame["y"] + 1)
    book = workbook(First=rows_of(frame), Second=rows_of(other))
    workspace = r_file(tmp_path, rdata.write_rda, {"First": frame, "Second": other})
    for content, setting in ((book, "sheet"), (workspace, "object")):
        with pytest.raises(InputError, match=f"(?s)First, Second.*{setting}"):
            load(content)
        with pytest.raises(InputError, match="nearest names are: Second"):
            load(content, **{setting: "secnod"})
        np.testing.assert_allclose(load(content, **{setting: "second"}).y, other["y"])
    np.testing.assert_allclose(load(book, sheet=2).y, other["y"])


def test_cut_off_files_are_refused(load, frame, tmp_path):
    r_data = gzip.decompress(r_file(tmp_path, rdata.write_rds, frame))
    for content in (workbook(data=rows_of(frame)), frame.to_parquet(), r_data):
        with pytest.raises(InputError, match=r"data\.csv cannot be"):
            load(content[: len(content) // 2])


def test_parquet_with_damaged_metadata_is_refused(load, frame):
    buffer = io.BytesIO()
    table = pa.table({"y": frame["y"]}).replace_schema_metadata({"pandas": "{"})
    pq.write_table(table, buffer)
    with pytest.raises(InputError, match="cannot be read as Parquet"):
        load(buffer.getvalue())


def test_the_authors_rda_holds_the_screened_table(shared, tmp_path):
    def read(name, response):
        source = {"kind": "table", "path": shared / "data/bmd" / name}
        return load_dataset(source, tmp_path, response=response)

    rda, csv = read("datascreen.rda", "y"), read("screened.csv", "hip_t_score")
    assert (rda.features, rda.X.shape, csv.samples[:3]) == (
        csv.features,
        (84, 100),
        ["2", "6", "10"],
    )
    np.testing.assert_allclose(rda.X, csv.X, rtol=1e-14)
    np.testing.assert_array_equal(rda.y, csv.y)


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped(table=content)])
def test_decompression_bomb_is_refused(load, pack):
    with pytest.raises(InputError, match="300 times its size"):
        load(pack(b"0," * 30_000_000))


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda content: zipped(table=content)])
def test_too_many_bytes_are_refused(load, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="more than the limit"):
        load(pack(b"1,2\n" * 300))


def test_too_many_cells_are_refused(load, frame, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 40)
    for content in (frame.to_csv(), frame.to_parquet(), workbook(data=rows_of(frame))):
        with pytest.raises(InputError, match="The limit is"):
            load(content)


def test_a_cell_in_the_far_corner_of_a_sheet_is_refused(load):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    book.save(buffer := io.BytesIO())
    with pytest.raises(InputError, match="1,048,576 rows and 16,384 columns"):
        load(buffer.getvalue())


def test_a_huge_r_sequence_is_refused_before_it_is_spelt_out(load):
    def symbol(name):
        return struct.pack(">4i", 2, 1, 0x40009, len(name)) + name

    content = (
        b"X\n" + struct.pack(">4i", 3, 0x40202, 0x30500, 5) + b"UTF-8" + struct.pack(">i", 238)
    )
    content += symbol(b"compact_intseq") + symbol(b"base") + struct.pack(">5i", 2, 13, 1, 13, 254)
    with pytest.raises(InputError, match="60,000,000 rows"):
        load(content + struct.pack(">2i3di", 14, 3, 6e7, 1, 1, 254))
