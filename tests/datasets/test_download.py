"""A table by its address, from a loopback server that has faults."""

import hashlib
from concurrent.futures import ThreadPoolExecutor

import pytest

from crlasso.datasets import fetch_source, is_downloaded, limits, load_dataset, raw_folder
from crlasso.datasets.sources import download
from crlasso.errors import InputError

PATH = "/files/my table.csv"
BODY = b"y,a,b,c\n" + b"".join(b"%d,%d,%d.25,%d\n" % (i % 7, i * i, i, i % 9) for i in range(4000))


@pytest.fixture
def source(server):
    server.files[PATH] = BODY
    return {"kind": "table", "url": f"{server.url}/files/my%20table.csv"}


def stored(source, root):
    return {path.name: path.read_bytes() for path in raw_folder(source, root).glob("[!.]*")}


@pytest.mark.parametrize(
    "faults",
    [
        [],
        [500, 503, 429],
        ["empty"],
        ["html"],
        ["cut"] * 3,
        ["cut", "ignore_range"],
        ["cut_unmeasured"],
    ],
    ids=str,
)
def test_passing_faults_are_outlasted(server, source, tmp_path, faults):
    server.faults[PATH] = list(faults)
    (file,) = fetch_source(source, tmp_path)
    assert file.read_bytes() == BODY
    assert list(file.parent.iterdir()) == [file]
    assert load_dataset(source, tmp_path, response="y").X.shape == (4000, 3)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (404, "HTTP 404"),
        (500, "HTTP 500"),
        ("empty", "empty file"),
        ("html", "web page"),
        ("cut", "cut off"),
        ("cut_unmeasured", "cut off"),
        ("stall", "timed out"),
    ],
)
def test_lasting_fault_leaves_no_file(server, source, tmp_path, monkeypatch, fault, reason):
    if fault == "stall":
        monkeypatch.setattr(download, "TIMEOUT", 0.1)
    server.faults[PATH] = [fault] * 9
    with pytest.raises(InputError, match=reason) as error:
        fetch_source(source, tmp_path)
    assert source["url"] in str(error.value)
    assert str(raw_folder(source, tmp_path) / "my_table.csv") in str(error.value)
    assert stored(source, tmp_path) == {}
    assert not is_downloaded(source, tmp_path)


def test_pauses_double_and_an_absent_file_is_asked_for_once(server, source, tmp_path, monkeypatch):
    pauses = []
    monkeypatch.setattr(download, "FIRST_PAUSE", 1.0)
    monkeypatch.setattr(download.time, "sleep", pauses.append)
    server.faults[PATH] = [503, 503, 503, 404]
    with pytest.raises(InputError):
        fetch_source(source, tmp_path)
    assert (pauses, len(server.requests)) == ([1, 2, 4], 4)


@pytest.mark.parametrize("later_body", [BODY, BODY.replace(b"1", b"2")], ids=["same", "changed"])
def test_a_later_run_resumes_unless_the_file_changed(server, source, tmp_path, later_body):
    server.faults[PATH] = ["cut", 500, 500, 500]
    with pytest.raises(InputError):
        fetch_source(source, tmp_path)
    server.files[PATH] = later_body
    assert fetch_source(source, tmp_path)[0].read_bytes() == later_body
    assert 0 < int(server.requests[-1][1].removeprefix("bytes=").rstrip("-")) <= len(BODY) // 2


def test_checksum_guards_the_download_and_the_stored_file(server, source, tmp_path):
    wrong = source | {"sha256": "0" * 64}
    with pytest.raises(InputError, match=hashlib.sha256(BODY).hexdigest()):
        fetch_source(wrong, tmp_path)
    assert stored(wrong, tmp_path) == {}
    right = source | {"sha256": hashlib.sha256(BODY).hexdigest().upper()}
    (file,) = fetch_source(right, tmp_path)
    file.write_bytes(BODY[:-1])
    with pytest.raises(InputError, match="Delete the file"):
        fetch_source(right, tmp_path)


@pytest.mark.parametrize("faults", [[], ["cut_unmeasured"]], ids=["measured", "unmeasured"])
def test_oversized_download_is_refused(server, source, tmp_path, monkeypatch, faults):
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    server.faults[PATH] = list(faults)
    with pytest.raises(InputError, match="more than the limit"):
        fetch_source(source, tmp_path)
    assert list(raw_folder(source, tmp_path).iterdir()) == []


def test_two_studies_of_one_file_download_it_once(server, source, tmp_path):
    with ThreadPoolExecutor(3) as pool:
        files = list(pool.map(lambda _: fetch_source(source, tmp_path)[0].read_bytes(), range(3)))
    assert (files, len(server.requests)) == ([BODY] * 3, 1)


def test_progress_goes_to_standard_error(server, source, tmp_path, capsys):
    fetch_source(source, tmp_path)
    output = capsys.readouterr()
    assert (output.out, "100%" in output.err) == ("", True)
