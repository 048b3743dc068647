"""Which study an unnamed run does, with the archive's two hosts and the table's on loopback."""

import os
from types import SimpleNamespace

import pytest

from crlasso.datasets import fetch_source
from crlasso.datasets.sources import arrayexpress
from crlasso.datasets.sources.network import client
from crlasso.pipeline.config import load_config
from crlasso.pipeline.study_choice import DOWNLOADS, StudyChoice, choose_study
from tests.datasets.support import MATRIX_NAME, serve, write_bmd_archive


@pytest.fixture
def world(pauses, tmp_path, monkeypatch):
    write_bmd_archive(tmp_path / "served", 8)
    monkeypatch.chdir(tmp_path)
    with serve() as front, serve() as files, serve() as authors:
        files.add_study(tmp_path / "served")
        front.redirects, files.redirects = files.redirects, {}
        monkeypatch.setattr(arrayexpress, "FRONT_END", front.url)
        monkeypatch.setattr(arrayexpress, "FILE_HOST", files.url)
        authors.files["/table.csv"] = b"y,a\n1,2\n"
        config = load_config({}, "the config")
        table = {"kind": "table", "url": f"{authors.url}/table.csv"}
        config["studies"]["bmd_screened"]["source"] = table
        yield SimpleNamespace(front=front, files=files, authors=authors, config=config)


def assert_takes_the_archive(world):
    assert choose_study(world.config) == StudyChoice("bmd")
    assert not DOWNLOADS.exists()
    assert world.authors.requests == []
    assert fetch_source(world.config["studies"]["bmd"]["source"], DOWNLOADS)[0].name == MATRIX_NAME


@pytest.mark.parametrize("fault", [None, 502, 429, (429, "3"), "html", "empty", "drop"], ids=str)
def test_one_fault_at_every_address_is_outlasted(world, fault):
    world.front.faults = {path: [fault] for path in world.front.redirects}
    world.files.faults = {path: [fault] for path in world.files.files}
    assert_takes_the_archive(world)


def test_a_first_byte_after_six_seconds_is_waited_for(world, monkeypatch, pauses):
    scale = 0.1
    monkeypatch.setattr(client, "PROBE_TIMEOUT", tuple(scale * t for t in client.PROBE_TIMEOUT))
    world.files.faults = {path: [6 * scale] for path in world.files.files}
    assert_takes_the_archive(world)
    assert pauses == []


@pytest.mark.parametrize("fault", [503, 404, "drop", "html", "refused"])
def test_the_file_host_serves_when_the_front_end_is_down(world, monkeypatch, fault):
    world.front.always = fault
    if fault == "refused":
        with serve() as closed:
            monkeypatch.setattr(arrayexpress, "FRONT_END", closed.url)
    assert_takes_the_archive(world)


@pytest.mark.parametrize("status", [503, 404])
def test_the_authors_table_comes_before_the_demo(world, status):
    world.files.always = status
    choice = choose_study(world.config)
    assert choice.name == "bmd_screened"
    assert f"HTTP {status}" in choice.notice and "SYNTHETIC" not in choice.notice
    assert "no honest estimate" in choice.notice and "data/raw/E-MEXP-1618" in choice.notice


def test_an_archive_without_its_matrix_cannot_be_had(world):
    world.files.files = {p: body for p, body in world.files.files.items() if MATRIX_NAME not in p}
    choice = choose_study(world.config)
    assert choice.name == "bmd_screened"
    assert f"{MATRIX_NAME} could not be downloaded" in choice.notice


def test_the_demo_comes_last_and_says_why(world):
    world.files.always, world.authors.always = 503, 404
    choice = choose_study(world.config)
    assert choice.name == "demo"
    assert all(text in choice.notice for text in ("SYNTHETIC", "HTTP 503", "table.csv: HTTP 404"))


def test_no_network_is_found_out_without_a_pause(world, monkeypatch, pauses):
    os.environ["NO_PROXY"] = "*"  # until the servers stop, which restores the environment
    monkeypatch.setattr(arrayexpress, "FRONT_END", "https://front.invalid")
    monkeypatch.setattr(arrayexpress, "FILE_HOST", "https://files.invalid")
    world.config["studies"]["bmd_screened"]["source"]["url"] = "https://authors.invalid/t.csv"
    choice = choose_study(world.config)
    assert (choice.name, pauses) == ("demo", [])
    assert "no network" in choice.notice


def test_offline_takes_the_best_copy_on_disk(world, monkeypatch):
    def offline_choice():
        with monkeypatch.context() as patch:
            patch.setenv("CRLASSO_OFFLINE", "1")
            return choose_study(world.config)

    assert offline_choice().name == "demo" and "CRLASSO_OFFLINE" in offline_choice().notice
    assert world.front.requests == world.authors.requests == []
    for name in ("bmd_screened", "bmd"):
        fetch_source(world.config["studies"][name]["source"], DOWNLOADS)
        assert offline_choice().name == name


def test_a_named_study_never_falls_back(world):
    world.files.always = 503
    assert choose_study(world.config | {"study": "bmd"}) == StudyChoice("bmd")
    assert world.front.requests == []
