"""Checked downloads, against a local server."""

import hashlib

import pytest

from srvar.data.sources import download
from srvar.data.sources.download import Download
from srvar.errors import SrvarError
from srvar.study.panel.views import data_at

CONTENT = b"date,x\n2020Q1,1\n2020Q2,2\n"
SHA256 = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture
def item(server, monkeypatch):
    monkeypatch.setattr(download, "FIRST_WAIT", 0)
    server.answer = lambda path: (200, CONTENT)
    return Download(f"{server.url}/files/my%20data.csv", SHA256)


def test_a_file_is_fetched_once_and_again_if_damaged(server, item):
    assert item.fetch().read_bytes() == item.fetch().read_bytes() == CONTENT
    assert len(server.requests) == 1
    item.path.write_bytes(b"damaged")
    assert item.fetch().read_bytes() == CONTENT


@pytest.mark.parametrize("fault", [(503, b""), (429, b""), (200, b"<html>"), "cut", "hang"])
def test_passing_faults_are_retried(server, item, fault, monkeypatch):
    monkeypatch.setattr(download, "TIMEOUT", 0.5)
    server.faults = [fault]
    assert item.fetch().read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("answer", "words", "requests"), [((404, b""), "HTTP 404", 1), ((200, b"other"), "SHA-256", 4)]
)
def test_a_failure_leaves_nothing_in_the_cache(server, item, answer, words, requests):
    server.answer = lambda path: answer
    with pytest.raises(SrvarError, match=words):
        item.fetch()
    assert len(server.requests) == requests and not list(item.path.parent.iterdir())


def test_an_endless_answer_is_cut_off(item, monkeypatch):
    monkeypatch.setattr(download, "MAX_BYTES", 10)
    with pytest.raises(SrvarError, match="larger than the limit"):
        item.fetch()


def test_offline_the_error_says_which_file_to_put_where(item, closed_address):
    offline = Download(f"{closed_address}/macro.csv", SHA256)
    with pytest.raises(
        SrvarError, match=r"put macro\.csv in a folder .*SRVAR_DATA_MIRROR"
    ) as error:
        offline.fetch()
    assert offline.url in str(error.value) and str(offline.path) in str(error.value)
    offline.path.write_bytes(CONTENT)
    assert offline.fetch() == offline.path


def test_the_mirror_comes_first_and_is_checked_too(server, item, tmp_path, monkeypatch):
    monkeypatch.setenv("SRVAR_DATA_MIRROR", str(tmp_path))
    (tmp_path / "my data.csv").write_bytes(b"another vintage")
    with pytest.raises(SrvarError, match=r"my data\.csv does not have the SHA-256"):
        item.fetch()
    (tmp_path / "my data.csv").write_bytes(CONTENT)
    assert item.fetch().read_bytes() == CONTENT and not server.requests


def test_a_cache_that_cannot_be_written_is_named(item, write, monkeypatch):
    monkeypatch.setenv("SRVAR_DATA_CACHE", str(write("a file") / "cache"))
    with pytest.raises(SrvarError, match="set SRVAR_DATA_CACHE"):
        item.fetch()


def test_a_study_reads_a_download_and_records_it(item, build):
    tables = build({"file": {"url": item.url, "sha256": SHA256}}, "x:")
    assert data_at(tables["panel"])["x"].tolist() == [1, 2]
    assert tables["sources"][["name", "sha256"]].values.tolist() == [["my data.csv", SHA256]]
