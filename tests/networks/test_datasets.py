import gzip
import os
import shutil
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from sweep.errors import InputError, SweepError
from sweep.networks import datasets
from sweep.networks.convert import from_rows
from sweep.networks.edges import to_network
from sweep.study import load_study

TEXT = b"1 2\n2 3\n3 1\n3 4\n"
PACKED = gzip.compress(TEXT)
FRAIL = {"p": 0.5, "q": 1, "recovery_weight": "frailty"}
PUBLISHED = dict(datasets.DATASETS)


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        self.send_response(self.server.status)
        if self.server.promised is not None:
            self.send_header("Content-Length", str(self.server.promised))
        self.end_headers()
        self.wfile.write(self.server.body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """A loopback publisher that stands in for every address, and empty folders."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Publisher)
    server.requests, server.status, server.body, server.promised = 0, 200, PACKED, None
    threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}"
    lollipop = to_network(from_rows([line.split() for line in TEXT.decode().splitlines()]))
    table = {name: d._replace(url=f"{address}/{d.file_name}") for name, d in PUBLISHED.items()}
    table["toy"] = datasets.Dataset(
        f"{address}/toy.txt.gz", "toy.txt", 4, 4, lollipop.fingerprint, "A citation."
    )
    monkeypatch.setattr(datasets, "DATASETS", table)
    monkeypatch.setattr(datasets.pooch, "os_cache", lambda _: tmp_path / "cache")
    monkeypatch.setenv("SWEEP_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield server
    server.shutdown()
    server.server_close()


def kept(folder):
    return sorted(p.relative_to(folder).as_posix() for p in folder.glob("*/*"))


def test_downloaded_once_and_cited(server, tmp_path):
    first, second = (to_network(datasets.fetch("toy")) for _ in range(2))
    assert first.fingerprint == second.fingerprint
    assert first.citation == second.citation == "A citation."
    assert server.requests == 1
    assert kept(tmp_path) == ["data/toy.txt.gz"]


def test_the_users_cache_is_the_default(monkeypatch, tmp_path):
    monkeypatch.delenv("SWEEP_DATA")
    datasets.fetch("toy")
    assert kept(tmp_path) == ["cache/toy.txt.gz"]


def test_a_folder_that_cannot_be_written_falls_back_to_the_cache(server, tmp_path):
    (tmp_path / "data").write_text("a file is in the way")
    datasets.fetch("toy")
    datasets.fetch("toy")
    assert (kept(tmp_path), server.requests) == (["cache/toy.txt.gz"], 1)


def test_with_no_folder_to_write_in_it_still_loads(tmp_path, caplog):
    for name in ("data", "cache"):
        (tmp_path / name).write_text("a file is in the way")
    assert len(datasets.fetch("toy").ids) == 4
    assert "Could not keep it" in caplog.text


def test_a_repacked_and_reordered_copy_passes(server):
    server.body = gzip.compress(b"# both ways\n4 3\n3 4\n1 3\n3 2\n2 1\n")
    assert to_network(datasets.fetch("toy")).n_edges == 4


def test_an_unpacked_copy_is_found(server, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/toy.txt").write_bytes(TEXT)
    assert len(datasets.fetch("TOY").ids) == 4
    assert server.requests == 0


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"body": PACKED[:20], "promised": len(PACKED)}, "download"),
        ({"body": PACKED[:20]}, "not it"),
        ({"body": TEXT[:12]}, "another network"),
        ({"body": gzip.compress(b"1 2\n2 3\n3 1\n2 4\n")}, "fingerprints differ"),
        ({"body": b"<html><body>Sign in to continue</body></html>"}, "not it"),
        ({"body": b""}, "not it"),
        ({"status": 404}, "status 404"),
    ],
)
def test_a_bad_download_is_never_kept(server, tmp_path, fault, words):
    vars(server).update(fault)
    with pytest.raises(SweepError, match=words):
        datasets.fetch("toy")
    assert kept(tmp_path) == []
    server.status, server.body, server.promised = 200, PACKED, None
    assert len(datasets.fetch("toy").ids) == 4


def test_offline_says_which_file_to_put_where(server, tmp_path):
    server.shutdown()
    server.server_close()
    with pytest.raises(SweepError) as caught:
        datasets.fetch("toy")
    assert str(tmp_path / "data" / "toy.txt.gz") in str(caught.value)
    assert datasets.DATASETS["toy"].url in str(caught.value)


def test_a_wrong_file_in_the_folder_is_refused_and_left_alone(server, tmp_path):
    (tmp_path / "data").mkdir()
    mine = tmp_path / "data/toy.txt"
    mine.write_bytes(b"1 2\n")
    with pytest.raises(InputError, match="is not the data set toy"):
        datasets.fetch("toy")
    assert (mine.read_bytes(), server.requests) == (b"1 2\n", 0)


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'netscience'"):
        datasets.fetch("netsciense")


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_sets_load_from_a_folder(name, data_folder, server, tmp_path):
    dataset = PUBLISHED[name]
    os.mkdir(tmp_path / "data")
    shutil.copy(data_folder / "networks" / dataset.file_name, tmp_path / "data")
    network = to_network(datasets.fetch(name))
    assert (network.n_nodes, network.n_edges) == (dataset.nodes, dataset.edges)
    assert (network.citation, server.requests) == (dataset.citation, 0)
    edges = datasets.fetch(name, directed=True, weighted=True)
    is_newmans = dataset.file_name.endswith(".zip")
    assert (edges.labels is not None, edges.weights is not None) == (is_newmans, is_newmans)


@pytest.mark.parametrize(
    ("old", "new", "options", "rest", "words"),
    [
        ("value 2.5", "value 9.5", {"weighted": True}, {}, "published weights"),
        ("directed 0", "directed 1", {"directed": True}, {}, "published directions"),
        ("ABRAMSON, G", "ME", {}, {"source": {"node": "ME"}}, "no node 'ME'"),
        ("    label", "    frailty 2 label", {}, {"model": FRAIL}, "It has none"),
    ],
)
def test_a_spec_cannot_use_what_was_edited(data_folder, tmp_path, old, new, options, rest, words):
    with zipfile.ZipFile(data_folder / "networks/netscience.zip") as archive:
        text = archive.read("netscience.gml").decode()
    assert old in text
    (tmp_path / "data").mkdir()
    (tmp_path / "data/netscience.gml").write_text(text.replace(old, new))
    table = {"kind": "dataset", "dataset": "netscience"}
    spec = {"network": table, "model": {"p": 0.5, "q": 1}}
    assert load_study(spec).networks[0].n_edges == 2742
    with pytest.raises(InputError, match=words):
        load_study({**spec, "network": table | options, **rest})


def test_weights_that_were_never_published_are_refused(server):
    server.body = gzip.compress(TEXT.replace(b"\n", b" 0.5\n"))
    assert len(datasets.fetch("toy").ids) == 4
    with pytest.raises(InputError, match="published weights"):
        datasets.fetch("toy", weighted=True)
