"""Bioconductor's classes, written here slot by slot in R's serialization format."""

import struct
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import sparse

from crlasso.errors import InputError
from tests.datasets.layouts import GENES, IDS, OTHER, PROBES, VALUES, Y

ENVIRONMENT, INTEGERS, REALS, STRINGS, LIST, S4 = 4, 13, 14, 16, 19, 25


@dataclass
class R:
    """An R object that has attributes."""

    type: int
    value: object
    attributes: dict


def ints(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def text(string):
    return ints(0x40009, len(string)) + string.encode()


def pairs(items):
    return b"".join(ints(0x402, 1) + text(k) + encoded(v) for k, v in items.items()) + ints(254)


def encoded(item):
    if not isinstance(item, R):
        kinds = {"U": STRINGS, "i": INTEGERS, "f": REALS}
        item = R(kinds[np.array(item).dtype.kind], np.ravel(item), {})
    if item.type == ENVIRONMENT:
        return ints(ENVIRONMENT, 0, 242) + pairs(item.value) + ints(254, 254)
    write = {STRINGS: text, INTEGERS: ints, REALS: struct.Struct(">d").pack, LIST: encoded}
    flags = item.type | 0x200 * bool(item.attributes) | 0x100 * ("class" in item.attributes)
    body = b""
    if item.type != S4:
        body = ints(len(item.value)) + b"".join(map(write[item.type], item.value))
    return ints(flags) + body + (pairs(item.attributes) if item.attributes else b"")


def rds(item):
    return b"X\n" + ints(2, 0x40202, 0x20300) + encoded(item)


def s4(name, **slots):
    return R(S4, None, {**slots, "class": name})


def listed(items, **attributes):
    return R(LIST, list(items.values()), {"names": list(items), **attributes})


def data_frame(row_names, **columns):
    return listed(columns, **{"row.names": row_names, "class": "data.frame"})


def dense(values, *names):
    dimnames = {"dimnames": R(LIST, names, {})} if names else {}
    return R(REALS, values.ravel("F"), {"dim": values.shape, **dimnames})


def simple_list(**assays):
    return s4("SimpleList", listData=listed(assays))


NAMED = dense(VALUES, PROBES, IDS)
CSC = sparse.csc_array(VALUES)
SPARSE = s4("dgCMatrix", i=CSC.indices, p=CSC.indptr, x=CSC.data, Dim=CSC.shape)
COL_DATA = s4("DFrame", rownames=IDS, nrows=12, listData=listed({"y": Y}))
ROW_DATA = s4("DFrame", nrows=6, listData=listed({"symbol": GENES}))
RANGES = s4("GRanges", ranges=s4("IRanges", NAMES=PROBES), elementMetadata=ROW_DATA)
PEOPLE, SYMBOLS = data_frame(IDS, y=Y), data_frame(PROBES, Symbol=GENES)


def experiment(name, **assays):
    assays = s4("SimpleAssays", data=simple_list(**assays))
    return s4(name, assays=assays, colData=COL_DATA, rowRanges=RANGES)


CONTAINERS = {
    "DESeqDataSet": experiment("DESeqDataSet", mu=dense(OTHER), counts=dense(VALUES)),
    "SingleCellExperiment": experiment("SingleCellExperiment", counts=SPARSE),
    "assays in an environment": s4(
        "SummarizedExperiment",
        assays=s4(
            "ShallowSimpleListAssays",
            **{".xData": R(ENVIRONMENT, {".->data": simple_list(a=dense(VALUES))}, {})},
        ),
        colData=COL_DATA,
        NAMES=PROBES,
        elementMetadata=ROW_DATA,
    ),
    "ExpressionSet": s4(
        "ExpressionSet",
        assayData=R(ENVIRONMENT, {"se.exprs": dense(OTHER), "exprs": NAMED}, {}),
        phenoData=s4("AnnotatedDataFrame", data=PEOPLE),
        featureData=s4("AnnotatedDataFrame", data=SYMBOLS),
    ),
    "DGEList": listed(
        {"counts": NAMED, "samples": PEOPLE, "genes": SYMBOLS}, **{"class": "DGEList"}
    ),
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_container_needs_no_sheet(load, kind):
    data = load(rds(CONTAINERS[kind]))
    assert (data.samples, data.features, data.y.tolist()) == (IDS, PROBES, Y.tolist())
    assert data.labels == dict(zip(PROBES, GENES, strict=True))
    np.testing.assert_array_equal(data.X, VALUES.T)


def test_a_matrix_can_be_one_column_of_a_data_frame(load):
    data = load(rds(data_frame(IDS, y=Y, NIR=dense(VALUES.T, IDS, GENES))))
    assert (data.samples, data.features) == (IDS, [f"NIR.{gene}" for gene in GENES])
    np.testing.assert_array_equal(data.X, VALUES.T)


@pytest.mark.parametrize(
    ("item", "message"),
    [
        (s4("Seurat", assays=listed({"RNA": s4("Assay")})), "Seurat.*as.SingleCellExperiment"),
        (experiment("MethylSet", Meth=NAMED, Unmeth=NAMED), "MethylSet.*ratioConvert"),
        (experiment("BSseq", M=s4("HDF5Matrix")), r"BSseq.*assay\(x\)"),
        (s4("flowSet"), "class flowSet"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_classes_are_refused_by_name(load, item, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        load(rds(item))
