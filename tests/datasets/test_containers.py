"""Containers, other programs' data sets, and the formats that are refused by name."""

import gzip
import io
import pickle
import tarfile

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
import rdata
from scipy import io as scipy_io
from scipy import sparse

from crlasso.datasets import load_dataset, read_new_samples
from crlasso.errors import InputError
from tests.datasets.layouts import GENE, GENES, IDS, OTHER, PROBES, VALUES, Y, block, matrix
from tests.datasets.support import zipped


def anndata(X, layers=()):
    """As the on-disk format's specification has it."""

    def put(group, name, values):
        if not sparse.issparse(values):
            group[name] = values
            return
        parts = group.create_group(name)
        parts.attrs.update({"encoding-type": f"{values.format}_matrix", "shape": values.shape})
        parts.update(data=values.data, indices=values.indices, indptr=values.indptr)

    with h5py.File(buffer := io.BytesIO(), "w") as file:
        put(file, "X", X)
        for name, values in dict(layers).items():
            put(file.require_group("layers"), name, values)
        file.update({"obs/id": IDS, "obs/y": Y, "var/_index": PROBES, "var/gene_symbols": GENES})
        file.update({"obs/sex/categories": ["F", "M"], "obs/sex/codes": [-1, 1] + [0, 1] * 5})
        file.update({"obs/age/values": range(12), "obs/age/mask": np.arange(12) == 1})
        file["obs"].attrs.update({"_index": "id", "column-order": ["y", "sex", "age"]})
        file["var"].attrs.update({"_index": "_index", "column-order": ["gene_symbols"]})
    return buffer.getvalue()


def hdf5(path):
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        file[path] = [1]
    return buffer.getvalue()


def written(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def tar(buffer):
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array, sparse.csc_array])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_anndata_needs_no_sheet(load, save, kind, pack):
    data = load(content := pack(anndata(kind(VALUES.T))), keep=["sex", "age"])
    assert (data.samples, data.features, data.y.tolist()) == (IDS, [*PROBES, "sex=M", "age"], [*Y])
    np.testing.assert_array_equal(data.X[:, :6], VALUES.T)
    np.testing.assert_array_equal(data.X[:3, 6:], [[np.nan, 0], [1, np.nan], [0, 2]])
    ids, X = read_new_samples(save(content), [data.recipe(name) for name in data.features])
    assert ids == IDS
    np.testing.assert_array_equal(X, data.X)


def test_quantitation_names_a_layer(load):
    content = anndata(VALUES.T, {"spliced": OTHER.T})
    np.testing.assert_array_equal(load(content, quantitation="spliced").X, OTHER.T)
    with pytest.raises(InputError, match="It has: X, spliced"):
        load(content, quantitation="q")


def test_a_container_can_be_another_matrix_s_sheet(save, tmp_path):
    files = {"path": save(matrix(GENE, block())), "samples": save(anndata(OTHER.T), "a.h5ad")}
    assert load_dataset({"kind": "matrix", **files}, tmp_path, response="y").y.tolist() == [*Y]


def test_a_workspace_can_hold_the_matrix_and_its_sheet(tmp_path):
    genes = pd.DataFrame(VALUES, pd.Index(GENES, dtype=object), IDS)
    people = pd.DataFrame({"y": Y}, pd.Index(IDS, dtype=object))
    rdata.write_rda(path := tmp_path / "study.rda", {"people": people, "genes": genes})
    data = load_dataset({"kind": "matrix", "path": path, "samples": path}, tmp_path, response="y")
    assert (data.y.tolist(), data.X.tolist()) == ([*Y], VALUES.T.tolist())


@pytest.mark.parametrize("kind", ["dta", "sav", "por", "xport", "feather", "zstd"])
def test_other_programs_data_sets_read_exactly(load, tmp_path, kind):
    frame = pd.DataFrame({"ID": np.arange(12) + 1e11, "Y": Y, "A": VALUES[0], "B": VALUES[1]})
    path = tmp_path / "written"
    if kind == "feather":
        frame.astype({"ID": int}).to_feather(path)
    elif kind == "zstd":
        content = frame.astype({"ID": int}).to_csv(index=False).encode()
        path.write_bytes(pa.compress(content, "zstd", asbytes=True))
    else:
        getattr(pyreadstat, f"write_{kind}")(frame, path)
    data = load(path.read_bytes())
    assert (data.samples[1], data.features) == ("100000000001", ["A", "B"])
    np.testing.assert_allclose(np.column_stack([data.y, data.X]), frame.iloc[:, 1:], rtol=1e-13)
    with pytest.raises(InputError, match=r"data\.csv"):
        load(path.read_bytes()[:100])


def test_spss_labels_and_missing_codes_are_used(load, tmp_path):
    frame = pd.DataFrame({"y": [1, 2, 3] * 4, "sex": [1, 2] * 6, "age": [99, *range(30, 52, 2)]})
    labels = {"y": {1: "low", 2: "middling", 3: "high"}, "sex": {1: "F", 2: "M"}, "age": {99: "?"}}
    path = tmp_path / "written"
    pyreadstat.write_sav(frame, path, variable_value_labels=labels, missing_ranges={"age": [99]})
    data = load(path.read_bytes())
    assert (data.features, data.y[:3].tolist()) == (["sex=M", "age"], [1, 2, 3])
    np.testing.assert_array_equal(data.X[:2], [[0, np.nan], [1, 30]])


FOREIGN = {
    "VCF.*plink2": gzip.compress(b"##fileformat=VCFv4.2\n#CHROM\tPOS\n"),
    r"PLINK \.bed.*--export A": b"\x6c\x1b\x01\xff\x00",
    "Matrix Market.*AnnData": written(lambda f: scipy_io.mmwrite(f, sparse.csr_array(VALUES))),
    "MATLAB.*writetable": written(lambda f: scipy_io.savemat(f, {"X": VALUES})),
    "npy.*to_csv": written(lambda f: np.save(f, VALUES)),
    "npz.*to_csv": written(lambda f: np.savez(f, X=VALUES)),
    "pickle.*to_csv": pickle.dumps({"a": 1}),
    "loom.*read_loom": hdf5("row_attrs/Gene"),
    "10x.*read_10x_h5": hdf5("matrix/barcodes"),
    "BIOM.*biom convert": hdf5("observation/ids"),
    "HDF5.*CSV": hdf5("df/axis0"),
    "QIIME 2.*export": zipped(
        **{"1/provenance/metadata.yaml": "", "1/data/feature-table.biom": ""}
    ),
    "JSON.*to_csv": b'[{"id": 1, "y": 2}]',
    "tar archive": written(tar),
    "FASTQ.*featureCounts": b"@r1\nACGT\n+\nIIII\n",
    "IDAT.*minfi": b"IDAT\x03\0\0\0",
    "mzML.*MZmine": b'<?xml version="1.0"?>\n<indexedmzML>',
    "Salmon.*tximport": b"Name\tLength\tEffectiveLength\tTPM\tNumReads\nt1\t1\t1\t1\t1\n",
    "STAR.*Merge": b"N_unmapped\t1\t1\t1\nN_multimapping\t2\t2\t2\n",
    "GDC.*Merge": b"# gene-model: GENCODE v36\ngene_id\tgene_name\tgene_type\tunstranded\tx\n",
}


@pytest.mark.parametrize("message", FOREIGN)
def test_a_known_format_is_refused_by_name_with_how_to_export_it(load, message):
    with pytest.raises(InputError, match=rf"(?s)data\.csv is .*{message}"):
        load(FOREIGN[message])


@pytest.mark.parametrize(("member", "message"), [("matrix.mtx.gz", "10x"), ("a.csv", "a folder")])
def test_a_folder_is_refused(save, tmp_path, member, message):
    save("x", member)
    with pytest.raises(InputError, match=f" is .*{message}"):
        load_dataset({"kind": "table", "path": tmp_path}, tmp_path, response="y")
