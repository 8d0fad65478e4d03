"""Uses every public name, keyword and order of arguments of the Python package 0.1."""

import copy
import dataclasses
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow
import pytest
from distributed import Client, LocalCluster

import selfdex
import selfdex.cluster

HERE = Path(__file__).parent
WORDS = {"spell": "abracadabra", "empty": "", "snake": "cobra"}
TEXTS = {"a.txt": "cat cat\ndog\nconcat\n", "b.txt": "thé ou café", "c.txt": "GATTACATAATC"}
RESOURCES = {"memory": "64M", "temp_dir": ".", "threads": 1, "progress": False}
SHAPE = {"sample_rate": 4, "count_only": True, "parameters": {"extract_rate": 8}}


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def client():
    # Left to itself, Dask listens on every interface and looks for its address on the internet.
    cluster = LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture(params=["local", "cluster"])
def index(request):
    if request.param == "local":
        return selfdex.build(TEXTS)
    for name, text in TEXTS.items():
        put(name, text.encode())
    for number in range(2):
        selfdex.build_files(list(TEXTS), "shards", shard=(number, 2))
    return selfdex.cluster.open(request.getfixturevalue("client"), "shards")


def put(name, data):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(data)
    return name


def contents(index):
    return {it.name: index.extract(it.number).decode() for it in index.documents}


def fields(result, names):
    return tuple(getattr(result, name) for name in names.split())


def has_shape(index, kind):
    info = index.info()
    shape = info["kind"], info["sample_rate"], info["count_only"]
    return shape == (kind, 4, True) and info["parameters"]["extract_rate"] == 8


def test_the_package_has_its_names_and_its_command():
    names = """Cursor DamagedIndexError Document Hits Index InputWarning Line OverBudgetError Piece
        Queries Snippet append append_files build build_files merge read_patterns"""
    assert set(names.split()) <= set(selfdex.__all__) and "open" not in selfdex.__all__
    assert {"Index", "build", "open"} <= set(selfdex.cluster.__all__)
    assert issubclass(selfdex.Index, selfdex.Queries)
    assert issubclass(selfdex.cluster.Index, selfdex.Queries)
    assert issubclass(selfdex.InputWarning, UserWarning)
    assert issubclass(selfdex.OverBudgetError, ValueError)
    printed = subprocess.check_output([sys.executable, "-m", "selfdex", "--version"], text=True)
    assert printed.split() == ["selfdex", selfdex.__version__]


def test_counting(index):
    assert index.count("cat") == index.count(pattern=b"cat") == 3
    assert index.count(bytearray(b"cat")) == index.count(memoryview(b"cat")) == 3
    assert "café" in index and "cow" not in index
    for batch in (["cat", "z"], np.array(["cat", "z"]), pyarrow.array(["cat", "z"])):
        counts = index.count_many(batch)
        assert (counts.tolist(), counts.dtype) == ([3, 0], np.int64)
    assert index.count_many(patterns=iter(["CAT"]), ignore_case=True).tolist() == [4]
    assert index.count_by_document("ca") == {0: 3, 1: 1}
    assert index.count_by_document(pattern="^c", regex=True) == {0: 2}


def test_matching(index):
    for pattern, matching, expected in [
        ("c.[tf]", {"regex": True, "budget": 10**6}, [(0, 0), (0, 4), (0, 15), (1, 8)]),
        ("CAFÉ", {"ignore_case": True, "budget": None}, [(1, 8)]),
        ("dig", {"mismatches": 1}, [(0, 8)]),
        ("GATT", {"both_strands": True, "rna": False}, [(2, 0), (2, 8)]),
        ("GATT", {"both_strands": True, "rna": None}, [(2, 0), (2, 8)]),
        ("cat", {"starts_with": True}, [(0, 0)]),
        ("é", {"ends_with": True}, [(1, 11)]),
    ]:
        assert list(index.locate(pattern, **matching)) == expected
        assert index.count(pattern, **matching) == len(expected)


def test_hits(index):
    hits = index.locate("cat")
    assert isinstance(hits, selfdex.Hits) and hits == index.locate(pattern="cat", limit=None)
    assert (len(hits), hits[-1], list(hits[1:])) == (3, (0, 15), [(0, 4), (0, 15)])
    assert list(hits[hits.offset > 4]) == list(hits[[2]]) == [(0, 15)]
    assert list(hits.columns) == ["document", "offset", "length"]
    assert hits.pattern.tolist() == hits.distance.tolist() == [0, 0, 0]
    assert len(index.locate("cat", 2)) == 2 and len(index.locate_many(["cat", "A"], 2)) == 4

    hits = index.locate_many(patterns=["CCCCC", "GATTC"], limit=9, mismatches=1, both_strands=True)
    expected = {
        "pattern": [1, 1],
        "document": [2, 2],
        "offset": [0, 7],
        "length": [5, 5],
        "distance": [1, 1],
        "is_reverse": [False, True],
    }
    assert {name: getattr(hits, name).tolist() for name in expected} == expected
    assert [hits.columns[name].dtype for name in expected] == [np.int64] * 5 + [np.bool_]
    assert list(hits.to_pandas().to_dict("list").items()) == list(expected.items())


def test_snippets_and_lines(index):
    (snippet,) = index.display("ou", 2, 1)
    assert isinstance(snippet, selfdex.Snippet) and str(snippet) == "é ou c"
    expected = (1, 5, 2, 0, False, 2, "é ou c".encode(), "é ou c")
    assert fields(snippet, "document offset length distance is_reverse start data text") == expected
    assert dataclasses.astuple(snippet)[:8] == expected
    assert index.display(pattern="OU", context=2, limit=None, ignore_case=True) == [snippet]
    assert index.display("ou")[0].text == "thé ou café"

    line = index.grep("cat")[1]
    assert isinstance(line, selfdex.Line) and str(line) == "concat"
    expected = (0, 3, 12, b"concat", "concat", ((3, 3),))
    assert fields(line, "document number start data text hits") == expected
    assert dataclasses.astuple(line)[:6] == expected
    for pattern, keywords, numbers in [
        ("cat", {"whole_words": True}, [1]),
        ("dog", {"before": 1}, [1, 2]),
        ("d.g", {"after": 1, "regex": True, "limit": 1}, [2, 3]),
    ]:
        assert [it.number for it in index.grep(pattern=pattern, **keywords)] == numbers


def test_pieces(index):
    piece = index.longest("hotdogs")
    assert isinstance(piece, selfdex.Piece) and fields(piece, "start length count") == (3, 3, 1)
    assert dataclasses.astuple(piece)[:3] == (3, 3, 1) and index.longest(query="z") is None
    assert index.maximal_matches("hotdogs", 2) == [piece]
    assert index.maximal_matches(query="hotdogs", min_length=3) == [piece]
    assert [it.start for it in index.maximal_matches("hotdogs")] == [0, 1, 2, 3]
    assert index.match_lengths(query="dogs").tolist() == [3, 2, 1, 0]
    assert list(index.next_bytes(pattern="ca").items()) == [(b"t", 3), (b"f", 1)]


def test_documents(index):
    assert index.extract() == TEXTS["a.txt"].encode() and index.extract(2, 1, 4) == b"ATT"
    assert index.extract(document="c.txt", start=9, stop=99) == b"ATC"
    document = index.documents[-1]
    assert isinstance(document, selfdex.Document) and len(index.documents) == 3
    assert fields(document, "number name length") == (2, "c.txt", 12)
    assert dataclasses.astuple(document)[:3] == (2, "c.txt", 12)
    assert index.documents[2:] == [document] and document in {document}
    assert index.names(documents=np.array([2, 0, 2])) == ["c.txt", "a.txt", "c.txt"]
    assert index.verify() is None
    info = index.info()
    expected = {"kind": "fast", "documents": 3, "text_bytes": 44, "sample_rate": 32, "shard": None}
    assert expected.items() <= info.items() and info["parameters"]["extract_rate"] == 32
    assert info["count_only"] is False and info["ignores_case"] is False
    assert min(info["format_version"], info["shards"], info["index_bytes"]) >= 1
    assert info["cpu"] and info["parts"]


def test_errors_of_queries(index):
    for error, call in [
        (ValueError, lambda: index.count("")),
        (ValueError, lambda: index.count("(", regex=True)),
        (ValueError, lambda: index.extract(0, 99)),
        (TypeError, lambda: index.count("a", no_such_keyword=True)),
        (TypeError, lambda: index.count_many("a")),
        (IndexError, lambda: index.extract(3)),
        (IndexError, lambda: index.documents[3]),
        (KeyError, lambda: index.extract("d.txt")),
        (selfdex.OverBudgetError, lambda: index.count("c.*t", regex=True, budget=1)),
    ]:
        with pytest.raises(error):
            call()


def test_errors_of_files_and_builds():
    put("cut.sdx", (HERE.parent / "words.sdx").read_bytes()[:-1])
    for error, call in [
        (FileNotFoundError, lambda: selfdex.open("missing")),
        (ValueError, lambda: selfdex.open(put("plain", b"text"))),
        (selfdex.DamagedIndexError, lambda: selfdex.open("cut.sdx")),
        (FileExistsError, lambda: selfdex.build("a").save("plain")),
        (ValueError, lambda: selfdex.build("a", "no such kind")),
        (MemoryError, lambda: selfdex.build("a", memory=1000)),
    ]:
        with pytest.raises(error):
            call()
    with pytest.warns(selfdex.InputWarning):
        selfdex.build(put("book.txt", b"text"))


def test_what_only_a_local_index_does():
    index = selfdex.build(WORDS)
    assert isinstance(index, selfdex.Index) and index.path is None
    assert list(index.iter_locate("bra")) == [(0, 1), (0, 8), (2, 2)]
    assert len(list(index.iter_locate("bra", 2))) == 2
    assert list(index.iter_locate(pattern="COB", limit=None, ignore_case=True)) == [(2, 0)]
    assert index.with_threads(2).count("a") == index.with_threads(threads=None).count("a") == 6
    assert copy.copy(index).count("a") == copy.deepcopy(index).count("a") == 6

    cursor = index.cursor().extend_left("a").extend_left(prefix=b"br")
    assert isinstance(cursor, selfdex.Cursor) and (cursor.pattern, cursor.count) == (b"bra", 3)
    assert {byte: it.count for byte, it in cursor.left_extensions().items()} == {b"a": 2, b"o": 1}

    index.save("saved")
    index.save(path=Path(put("plain", b"text")), force=True)
    assert selfdex.open("saved").path == Path("saved").absolute()
    assert contents(selfdex.open(path="plain", load=True, verify=True, threads=1)) == WORDS
    assert index.restore("back") == index.restore(directory="back", force=True, progress=False) == 3
    assert Path("back/snake").read_text() == "cobra"


def test_building_from_python():
    rows = [{"id": 7, "text": "one", "body": "uno"}]
    for documents, keywords, expected in [
        ("one", {}, {"document:0": "one"}),
        (b"one", {}, {"document:0": "one"}),
        (iter(["one", b"two"]), {}, {"document:0": "one", "document:1": "two"}),
        ([("a", "one")], {}, {"a": "one"}),
        (WORDS, RESOURCES, WORDS),
        (rows, {"memory": 1 << 26}, {"document:0": "one"}),
        (rows, {"text_field": "body", "name_field": "id"}, {"7": "uno"}),
        ([pyarrow.RecordBatch.from_pylist(rows)], {"name_field": "id"}, {"7": "one"}),
    ]:
        assert contents(selfdex.build(documents, **keywords)) == expected
    for kind in "fast small ssa af rlfm fm fmi2 csa lz sa sa-packed".split():
        assert selfdex.build(WORDS, kind).info()["kind"] == kind
    assert has_shape(selfdex.build(documents=WORDS, kind="csa", **SHAPE), "csa")
    index = selfdex.build("Aa", output=put("plain", b"text"), force=True, ignore_case=True)
    assert index.path.name == "plain" and selfdex.open("plain").count("a") == 2
    told = []
    selfdex.build(WORDS, progress=lambda stage, done: told.append((type(stage), type(done))))
    assert set(told) <= {(str, int)}


READINGS = [
    ({"a": b"x\ny"}, {"format": "lines"}, {"in/a:1": "x", "in/a:2": "y"}),
    ({"a": b"\x1f\x0b"}, {"format": "raw"}, {"in/a": "\x1f\x0b"}),
    ({"a": b"caf\xe9"}, {"format": "text", "encoding": "windows-1252"}, {"in/a": "café"}),
    (
        {"a": b'{"b": "x", "id": 7}\nbroken\n'},
        {"format": "jsonl", "text_field": "b", "name_field": "id", "skip_bad_records": True},
        {"7": "x"},
    ),
    ({".a": b"x"}, {"format": "auto", "hidden": True}, {"in/.a": "x"}),
    ({".ignore": b"a", "a": b"x"}, {"no_ignore": True}, {"in/a": "x"}),
    ({"a": b"x"}, {"follow": True}, {"in/a": "x", "in/link": "linked"}),
    ({"a.c": b"x", "b.h": b"y"}, {"glob": "*.h"}, {"in/b.h": "y"}),
    ({"a.c": b"x", "b.h": b"y"}, {"glob": ["*.?", "!*.h"]}, {"in/a.c": "x"}),
]


@pytest.mark.filterwarnings("ignore::selfdex.InputWarning")
@pytest.mark.parametrize(("files", "reading", "expected"), READINGS)
def test_reading_files(files, reading, expected, client):
    for name, data in files.items():
        put(f"in/{name}", data)
    os.symlink(Path(put("target", b"linked")).absolute(), "in/link")
    assert contents(selfdex.build_files("in", **reading)) == expected
    selfdex.build({"old": "o"}, output="index")
    assert contents(selfdex.append_files("index", "in", **reading)) == {"old": "o", **expected}
    shards = selfdex.cluster.build(client, Path("in").absolute(), "shards", 1, **reading)
    assert list(contents(shards).values()) == list(expected.values())


def test_building_from_files():
    fasta, fastq = put("genome", b">a x\nAC\ngt\n"), put("reads", b"@r\nTT\n+\nII\n")
    assert contents(selfdex.build_files([Path(fasta)], format="fasta")) == {"a": "ACgt"}
    assert selfdex.build_files(fastq, "index", "small", format="fastq").count("t") == 2
    assert selfdex.open("index").info()["kind"] == "small"
    keywords = {"output": put("plain", b"text"), "kind": "ssa", "force": True, "shard": None}
    assert has_shape(selfdex.build_files(paths=fasta, **keywords, **SHAPE, **RESOURCES), "ssa")
    shard = selfdex.build_files(fasta, "shards", shard=(0, 1))
    assert shard.info()["shard"] == {"number": 0, "count": 1}

    assert selfdex.read_patterns(put("p.fa", b">r\nAC\nGT\n")) == (["r"], [b"ACGT"])
    assert selfdex.read_patterns(fastq, "fastq") == (["r"], [b"TT"])
    assert selfdex.read_patterns(fasta, "fasta") == (["a"], [b"ACgt"])
    assert selfdex.read_patterns(path=put("p", b"a b\n"), format="lines") == (["a b"], [b"a b"])


def test_appending_and_merging():
    shutil.copy(HERE.parent / "words.sdx", "index")
    assert selfdex.append("index", {"horse": "zebra"}).count("bra") == 4
    rows, keywords = [{"id": "sign", "body": "libra"}], {"text_field": "body", "name_field": "id"}
    assert selfdex.append(path="index", documents=rows, **keywords, **RESOURCES).count("bra") == 5
    index = selfdex.append_files(path="index", paths=[put("maths", b"algebra")], **RESOURCES)
    assert list(contents(index)) == [*WORDS, "horse", "sign", "maths"]

    other = selfdex.build({"light": "umbra"})
    assert selfdex.merge(["index", other]).count("bra") == 7
    assert selfdex.merge(other, "merged").path.name == "merged"
    selfdex.merge(indexes="index", output=put("plain", b"text"), force=True, **RESOURCES)
    assert contents(selfdex.open("plain")) == contents(index)


def test_a_cluster_builds_and_opens(client):
    text = os.path.abspath(put("text", b"abracadabra"))
    built = selfdex.cluster.build(client, [text], "small", 2, "small")
    assert isinstance(built, selfdex.cluster.Index) and built.path == Path("small").absolute()
    assert (built.info()["kind"], built.info()["shards"]) == ("small", 2)
    built.close()
    assert built.count("bra") == 2
    keywords = {"client": client, "directory": "ssa"}
    selfdex.cluster.build(**keywords, inputs=text, shards=1, kind="ssa", **SHAPE, **RESOURCES)
    with selfdex.cluster.open(**keywords, load=True, verify=True) as index:
        assert has_shape(index, "ssa")
    with pytest.raises(TypeError):
        pickle.dumps(index)


def test_the_pickles_of_the_release_load():
    shutil.copy(HERE.parent / "words.sdx", "words.sdx")
    old, new = pickle.loads((HERE / "results.pickle").read_bytes()), selfdex.build(WORDS)
    for loaded in (old, pickle.loads(pickle.dumps(old))):
        assert contents(loaded["in memory"]) == contents(loaded["in a file"]) == WORDS
        assert loaded["hits"] == new.locate_many(["bra", "cad"], mismatches=1)
        assert loaded["document"] == new.documents[2] and loaded["piece"] == new.longest("zebra")
        assert [loaded["snippet"]] == new.display("cad", 2) and [loaded["line"]] == new.grep("cob")
        kinds = selfdex.DamagedIndexError, selfdex.OverBudgetError, selfdex.InputWarning
        assert tuple(map(type, loaded["errors"])) == kinds
