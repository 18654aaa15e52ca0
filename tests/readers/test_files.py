import bz2
import csv
import gzip
import io
import lzma
import pickle
import tarfile
import unicodedata
import zipfile

import numpy as np
import pytest

from sweep import limits
from sweep.errors import InputError
from sweep.networks.edges import to_network
from sweep.networks.readers import archives, read
from tests.readers.sketch import sketch

TEXT = "source,target\nZoë,Bob\nBob,Zoë\n"
EXPECTED = "Zoë-Bob Bob-Zoë"


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return file.getvalue()


def tarred(data):
    file, member = io.BytesIO(), tarfile.TarInfo("set/out.set")
    member.size = len(data)
    with tarfile.open(fileobj=file, mode="w:bz2") as archive:
        archive.addfile(member, io.BytesIO(data))
    return file.getvalue()


def test_published_files_have_their_true_counts(data_folder):
    with (data_folder / "manifest.tsv").open(encoding="utf-8") as manifest:
        rows = list(csv.DictReader(manifest, delimiter="\t"))
    assert rows
    for row in rows:
        if row["expect"] == "refuse":
            with pytest.raises(InputError, match="cut off"):
                read(data_folder / row["file"])
            continue
        network = to_network(read(data_folder / row["file"]))
        found = network.n_nodes, network.n_edges, network.largest_component().n_nodes
        expected = tuple(int(row[key]) for key in ("nodes", "edges", "largest_component"))
        assert found == expected, row["file"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(load, encoding, line_end):
    edges = load(TEXT.replace("\n", line_end).encode(encoding))
    assert sketch(edges) == EXPECTED
    assert any("Windows-1252" in notice for notice in edges.notices) == (encoding == "cp1252")


def test_one_name_gets_one_spelling(load):
    assert sketch(load(TEXT.replace("ë", unicodedata.normalize("NFD", "ë"), 1))) == EXPECTED
    assert sketch(load(TEXT.encode().replace("ë".encode(), b"\xeb", 1))) == EXPECTED


def test_xml_declares_its_code_page(load):
    text = (
        '<?xml version="1.0" encoding="koi8-r"?><graphml><graph><node id="Юг"/></graph></graphml>'
    )
    assert sketch(load(text.encode("koi8-r"))) == "Юг"


@pytest.mark.parametrize(
    "pack",
    [
        *(gzip.compress, bz2.compress, lzma.compress, tarred),
        lambda data: zipped(README_txt="Read me", nodes_csv="id\n1\n", edges_csv=data),
        lambda data: zipped(metadata_csv="1,a\n", school_dat=data),
    ],
)
def test_packed_files_are_read_whole_or_refused(load, pack):
    packed = pack(TEXT.encode())
    assert sketch(load(packed)) == EXPECTED
    with pytest.raises(InputError, match="cut off"):
        load(packed[:-9])


def test_format_chooses_among_the_members_of_an_archive(load):
    packed = zipped(a_csv=TEXT, a_net="*Vertices 1\n")
    with pytest.raises(InputError, match="several files"):
        load(packed)
    assert sketch(load(packed, format="csv")) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"1 2\n3\0 4\n", "line 2: it holds a NUL"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b"version https://git-lfs", "Git LFS"),
        (zipped(mimetype="x"), "workbook"),
        (pickle.dumps({}), "pickle"),
    ],
)
def test_other_files_are_named_for_what_they_are(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="no network file"):
        read(tmp_path / "absent")
    with pytest.raises(InputError, match="folder"):
        read(tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        "*Vertices 999999999999\n*Edges\n1 2\n",
        "%%MatrixMarket matrix coordinate pattern general\n999999999999 999999999999 1\n1 2\n",
        "%%MatrixMarket matrix coordinate pattern general\n9 9 999999999999\n1 2\n",
        "% sym unweighted\n% 1 999999999999 999999999999\n1 2\n",
        "999999999999 1\n2\n1\n",
        "graph [" + "a [ " * 100,
        "<graphml>" + "<a>" * 100,
        "[" * 100_000,
    ],
    ids=lambda text: text[:20],
)
def test_sizes_past_the_limits_are_refused(load, text):
    with pytest.raises(InputError, match="limit"):
        load(text, "a" if text[0] == "%" else "a.graph")


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped(a=data)])
def test_unpacked_size_is_limited(load, monkeypatch, pack):
    packed = pack(b"1 2\n" * 100_000)
    monkeypatch.setattr(archives, "ANY_EXPANSION_BYTES", 1000)
    with pytest.raises(InputError, match="times its size"):
        load(packed)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    with pytest.raises(InputError, match="once unpacked"):
        load(packed)


def test_nested_archives_are_limited(load):
    packed = TEXT.encode()
    for _ in range(archives.LAYERS + 1):
        packed = gzip.compress(packed)
    with pytest.raises(InputError, match="nested"):
        load(packed)


@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY e "x">]', '[<!ENTITY e SYSTEM "other.txt">]', 'SYSTEM "graphml.dtd"']
)
def test_entities_are_never_expanded(load, doctype):
    with pytest.raises(InputError, match="never expanded"):
        load(f'<!DOCTYPE graphml {doctype}><graphml><graph><node id="a&e;"/></graph></graphml>')


def test_nothing_is_unpickled(load, monkeypatch):
    file = io.BytesIO()
    np.savez(file, data=np.array([{}], object))
    monkeypatch.setattr(pickle, "load", lambda *_, **__: pytest.fail("unpickled"))
    with pytest.raises(InputError, match="never loaded"):
        load(file.getvalue())
