"""Real ArrayExpress and GEO files, read as their description says."""

from collections import Counter

import numpy as np
import pytest

from crlasso.datasets import load_dataset
from crlasso.datasets.formats.detect import Content, read_grid
from crlasso.datasets.formats.options import ReadOptions
from crlasso.datasets.tables.geo import read_characteristics, read_series_matrix
from crlasso.datasets.tables.layout import find_layout
from crlasso.datasets.tables.matrix import as_matrix
from crlasso.datasets.tables.request import Request
from crlasso.datasets.tables.sdrf import join_sdrf, matrix_files, read_sdrf
from crlasso.datasets.tables.variables import Variable, find_variable
from crlasso.errors import InputError

OPTIONS = ReadOptions()
HUNTINGTON = "E-GEOD-3790-processed-data-{}.txt"


@pytest.fixture
def sdrf(shared):
    return lambda name: read_sdrf(next((shared / "data/formats/sdrf").glob(f"{name}[._]*")))


@pytest.fixture
def matrix(shared):
    folder = shared / "data/formats/magetab"
    return lambda name: as_matrix(find_layout(read_grid(folder / name, OPTIONS)), Request())


def variable(frame, name):
    return Variable.of(frame, find_variable(frame, name))


def value(frame, feature, sample):
    return frame.numbers([range(len(frame.names))[feature]]).values[frame.samples.index(sample), 0]


@pytest.mark.parametrize(
    ("name", "shape", "n_matrices"),
    [
        ("E-MEXP-31", (20, 35), 2),
        ("E-MEXP-986", (8, 51), None),
        ("E-AFMX-1", (21, 35), 0),
        ("E-GEOD-3790", (404, 28), 2),
        ("e-mexp-428", (6, 34), 1),
        ("E-TABM-185", (300, 30), None),
        ("E-GEOD-59671", (52, 54), 0),
        ("E-MTAB-454", (72, 24), 2),
        ("E-MTAB-4250", (8, 28), 0),
        ("E-MTAB-11349", (590, 32), 2),
    ],
)
def test_sdrf_shape_and_matrices(sdrf, name, shape, n_matrices):
    sheet = sdrf(name)
    assert (len(sheet.samples), len(sheet.names)) == shape
    assert n_matrices in (None, len(matrix_files(sheet)))


def test_sdrf_numbers(sdrf):
    assert Counter(variable(sdrf("E-MEXP-31"), "age").numbers(None)) == {9: 4, 20: 4, 90: 12}
    assert set(variable(sdrf("E-GEOD-59671"), "time").numbers(None)) == {-2, 0, 2, 8, 24}
    assert variable(sdrf("E-MTAB-454"), "time").numbers(None).mean() == 16.5
    age = variable(sdrf("E-MTAB-11349"), "Age").numbers(None)
    assert (age.min(), age.max(), round(age.mean(), 4)) == (3, 79, 33.5339)
    dose = variable(sdrf("E-MTAB-4250"), "dose").numbers(None)
    assert ((dose == 200).sum(), np.isnan(dose).sum()) == (4, 4)


def test_sdrf_text(sdrf):
    sheet = sdrf("E-AFMX-1")
    assert [sheet.record(0)[j] for j in (9, 12)] == ["brain", "frontal cortex"]
    with pytest.raises(InputError, match="could be any of"):
        find_variable(sheet, "Characteristics [OrganismPart]")
    age = variable(sheet, "age")
    assert (age.is_numeric, age.unit) == (False, None)
    sheet = sdrf("E-TABM-185")
    assert sheet.samples[35] == "305931877.cel"
    assert {"Hyb_36", "mononuclear cells, blasts"} <= set(sheet.record(35))
    sheet = sdrf("E-MEXP-986")
    channels = zip(sheet.samples, variable(sheet, "Hybridization Name").cells, strict=True)
    assert {source for source, assay in channels if assay == "H_WT-2_S15-2"} == {"S15-2", "WT-2"}


@pytest.mark.parametrize(
    ("name", "shape", "first", "last"),
    [
        (
            HUNTINGTON.format(1627899912),
            (10, 203),
            ("32 CB B", 179.1390803),
            ("HC55 CN B", 2.032077691),
        ),
        (
            HUNTINGTON.format(1627900098),
            (10, 201),
            ("HC55 FC BA4  A", 95.92595792),
            ("H109 CN A", 1.918063313),
        ),
        (
            "e-mexp-428data_v1.0.data",
            (12, 6),
            ("H_TK6 replicate 1", 172.05),
            ("H_TK6neo replicate 2", 8.31),
        ),
        (
            "E-TABM-631-processed-data-1721516524.txt",
            (234, 27),
            ("1559480030_E", 8207.867),
            ("1548326037_E", 413.6668),
        ),
        (
            "OV.transcriptome__agilentg4502.data.txt",
            (28, 29),
            ("TCGA-09-0364-01A-02R-0363-07", -0.024),
            ("TCGA-13-0805-01A-01R-0363-07", 0.168230769230769),
        ),
    ],
)
def test_matrix_values(matrix, name, shape, first, last):
    frame = matrix(name).predictors
    assert (len(frame.names), len(frame.samples)) == shape
    assert (value(frame, 0, first[0]), value(frame, -1, last[0])) == (first[1], last[1])


def test_matrices_join_their_sdrf(matrix, sdrf):
    for number, n_samples in ((1627900098, 201), (1627899912, 203)):
        raw = join_sdrf(matrix(HUNTINGTON.format(number)), sdrf("E-GEOD-3790"), "name", [])
        assert len(raw.predictors.samples) == raw.n_samples_read == n_samples
        assert variable(raw.descriptions, "Hybridization Name").cells == raw.predictors.samples
    assert variable(raw.descriptions, "Source Name").cells[0] == "GSE3790GSM87132"

    frame, sheet = matrix("e-mexp-428data_v1.0.data"), sdrf("e-mexp-428")
    joined = join_sdrf(frame, sheet, "name", []).descriptions
    assert (len(joined.samples), variable(joined, "Source Name").cells[0]) == (6, "TK6 replicate 1")
    with pytest.raises(InputError, match="cannot be joined by their first number"):
        join_sdrf(frame, sheet, "first_number", [])


def test_gse4107(shared, tmp_path):
    source = {"kind": "geo", "path": shared / "data/formats/geo/GSE4107_series_matrix.txt.gz"}
    data = load_dataset(source, tmp_path, response="Age")
    assert (data.X.shape, data.X[0, 0], data.X[-1, -1]) == ((22, 2000), 1046.5, 66.5)
    assert (data.samples[::21], data.features[::1999]) == (
        ["GSM93789", "GSM93954"],
        ["1007_s_at", "1555007_s_at"],
    )
    assert (data.y[:5].tolist(), round(data.y.mean(), 4)) == ([22, 49, 49, 45, 33], 40.2727)


def test_gse14520(shared):
    path = shared / "data/formats/geo/GSE14520-GPL571_series_matrix.txt.gz"
    sheet, frame = read_series_matrix(Content.of(path, OPTIONS), OPTIONS).frames
    assert (len(frame.names), len(frame.samples)) == (500, 43)
    assert (value(frame, 0, "GSM362947"), value(frame, -1, "GSM363451")) == (6.471, 7.309)
    keys = ("Tissue", "Disease state", "Individual")
    assert [sum(map(bool, variable(sheet, key).cells)) for key in keys] == [43, 41, 41]


def test_gse68086(shared, tmp_path):
    path = shared / "data/formats/geo/GSE68086_series_matrix.txt"
    with pytest.raises(InputError, match="no data rows"):
        load_dataset({"kind": "geo", "path": path}, tmp_path, response="batch")
    sheet = read_characteristics(path.read_bytes(), path.name, OPTIONS)
    batch = dict(zip(sheet.samples, variable(sheet, "batch").cells, strict=True))
    assert (len(batch), batch["GSM1662534"], batch["GSM1817132"]) == (285, "Batch03", "Batch06")
