"""Tokens, overlap, fields, samples and repeats, and the jobs of sequences."""

import datetime
import json
import pickle
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scanning
from tqdm import tqdm

import selfdex

TEXTS = scanning.documents_of(5, b"\x00\x01\x02")
IDS = {0: 1, 1: 256, 2: 257}
DOCUMENTS = [[IDS[it] for it in text] for text in TEXTS]


@pytest.mark.parametrize(
    ("given", "token_bytes"),
    [
        (lambda: DOCUMENTS, 2),
        (lambda: (np.array(it, np.int64) for it in DOCUMENTS), 4),
        (lambda: {f"d{number}": tuple(it) for number, it in enumerate(DOCUMENTS)}, 2),
        (lambda: pd.Series(DOCUMENTS), 2),
    ],
)
def test_tokens_are_counted_as_by_a_scan(given, token_bytes):
    index = selfdex.build_tokens(given())
    assert index.info()["token_bytes"] == token_bytes
    assert [index.extract_tokens(it.number).tolist() for it in index.documents] == DOCUMENTS
    for pattern in (it for it in scanning.patterns_of(5, TEXTS) if b"?" not in it):
        ids, hits = [IDS[it] for it in pattern], scanning.hits(TEXTS, pattern)
        assert list(index.locate(ids)) == hits
        assert index.count(np.array(ids)) == index.count(str(ids)) == len(hits)
        assert index.count_many(np.array([ids, ids])).tolist() == [len(hits)] * 2
        following = Counter(
            it for number, at in hits for it in DOCUMENTS[number][at + len(ids) :][:1]
        )
        assert dict(zip(*index.next_tokens(ids), strict=True)) == following


def test_an_array_is_one_document_or_one_for_each_row():
    assert len(selfdex.build_tokens(np.arange(6, dtype=np.uint8)).documents) == 1
    selfdex.build_tokens(np.arange(6).reshape(3, 2), output="rows.sdx")
    index = selfdex.append("rows.sdx", [[1, 2]])
    assert list(index.locate(np.array([1, 2], np.uint8))) == [(3, 0)]
    assert selfdex.merge([index, index]).count([2, 3]) == 2
    assert pickle.loads(pickle.dumps(index.next_tokens([9, 2], True))).context_length == 1


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda it: it.count("the cat"), ValueError, "tokenize"),
        (lambda it: it.count(5), TypeError, "list or an array"),
        (lambda it: it.count([1.0]), TypeError, "whole number"),
        (lambda it: it.count([[1, 2]]), TypeError, "not list"),
        (lambda it: it.count([-100]), ValueError, "no token id"),
        (lambda it: it.count([70_000]), ValueError, "65535"),
        (lambda it: it.count([]), ValueError, "empty"),
        (lambda it: it.count_many([1, 2]), TypeError, "pattern 0"),
        (lambda it: it.next_bytes("1"), ValueError, "next_tokens"),
        (lambda it: it.grep([1]), ValueError, "tokens"),
        (lambda it: it.locate([1], 3, sample=3), ValueError, "limit"),
        (lambda _: selfdex.build("a").next_tokens([97]), ValueError, "build_tokens"),
        (lambda _: selfdex.build("a").count([97]), TypeError, "str or bytes"),
        (lambda _: selfdex.build_tokens(["text"]), TypeError, "document 0"),
        (lambda _: selfdex.build_tokens([[1], [70_000]], token_bytes=2), ValueError, "document 1"),
    ],
)
def test_mistakes_with_tokens_are_named(call, error, words):
    with pytest.raises(error, match=words):
        call(selfdex.build_tokens([[1, 2]]))


def test_overlap_finds_a_rewrapped_copy_and_shows_it_as_text():
    corpus = selfdex.build({"<b>": "So call me\n  ISHMAEL <i>now"}, normalize=["case", "space"])
    with pytest.warns(selfdex.InputWarning, match="1 of the 2 items"):
        copied, short = corpus.overlap(
            ["Call me Ishmael <i>!", "me"], 8, html="page.html", names=[7, "b"]
        )
    assert (copied.covered, copied.name, short.covered, short.name) == (19, "<b>", 0, None)
    page = Path("page.html").read_text()
    assert "<mark>call me ishmael &lt;i&gt;</mark>" in page and "<b>" not in page
    Path("notes.txt").write_text("mine")
    with pytest.raises(ValueError, match="force"):
        corpus.overlap(["call me ishmael"], 8, html="notes.txt")
    assert Path("notes.txt").read_text() == "mine"


def test_fields_come_with_the_hits():
    day = datetime.date(2020, 1, 2)
    rows = [
        {"text": "a cat", "offset": np.int64(7), "day": day, "score": float("nan")},
        {"text": "cat"},
    ]
    hits = selfdex.build(rows, keep_fields=True).locate("cat")
    frame = hits[:1].to_pandas(names=True, fields=True)
    assert frame.to_dict("records") == [
        {
            "document": 0,
            "offset": 2,
            "length": 3,
            "name": "document:0",
            "fields.offset": 7,
            "day": "2020-01-02",
            "score": None,
        }
    ]
    with pytest.raises(ValueError, match="keep_fields"):
        selfdex.build(rows).locate("cat").to_pandas(fields=True)
    with pytest.raises(ValueError, match="pickled"):
        pickle.loads(pickle.dumps(hits)).to_pandas(names=True)


def test_a_genome_tells_its_sources_and_gives_regions():
    Path("g.fa").write_text(">chr1 the first\nCCGATTACAGG\n")
    Path("r.bed").write_text("chr1\t2\t6\tgene\t0\t-\n")
    genome = selfdex.build_files("g.fa")
    assert genome.details([0]) == [selfdex.Details("g.fa", "the first", None)]
    assert genome.extract_regions(file="r.bed", stranded=True) == [("chr1:2-6(-)", b"AATC")]
    genome.write_sam("out.sam", ["GATTACA", "TTTTTTT"], qualities=["IIIIIII", "#######"])
    before = Path("out.sam").read_text()
    assert [it.split("\t")[:2] for it in before.splitlines()[-2:]] == [["1", "0"], ["2", "4"]]
    with pytest.raises(ValueError, match="letters"):
        genome.write_sam("out.sam", ["GAT TACA"])
    assert Path("out.sam").read_text() == before


def test_documents_that_come_only_once_are_all_indexed():
    for given in tqdm(iter(DOCUMENTS), disable=True), pa.array(DOCUMENTS):
        index = selfdex.build_tokens(given)
        assert [index.extract_tokens(it.number).tolist() for it in index.documents] == DOCUMENTS
    assert selfdex.build_tokens(iter([4, 5, 6])).extract_tokens().tolist() == [4, 5, 6]
    with pytest.raises(TypeError, match="input_ids"):
        selfdex.build_tokens({"input_ids": [1], "attention_mask": [1]})


def test_kept_fields_of_rows_and_of_parquet_are_restored():
    rows = [{"q": "WHO", "a": "Me", "key": "\udcff"}, {"q": "Why", "a": "So", "key": b"k"}]
    index = selfdex.build(rows, text_field=["q", "a"], keep_fields=True, normalize="case")
    with pytest.warns(selfdex.InputWarning):
        index.restore("rows")
    restored = list(map(json.loads, Path("rows/records.jsonl").read_text().splitlines()))
    assert restored == [{"q": "who", "a": "me", "key": [255]}, {"q": "why", "a": "so", "key": "k"}]

    times = pa.array([[("k", 2**62)]], pa.map_(pa.string(), pa.timestamp("ms")))
    pq.write_table(pa.table({"text": [b"Hello"], "raw": [b"Hi"], "at": times}), "t.parquet")
    index = selfdex.build_files("t.parquet", keep_fields=True)
    assert index.details([0])[0].fields == {"raw": "SGk=", "at": {"k": 2**62}}
    with pytest.warns(selfdex.InputWarning, match="base64"):
        index.restore("table")
    assert json.loads(Path("table/t.parquet.jsonl").read_text())["text"] == "Hello"


def test_a_column_of_lists_gives_patterns_of_tokens():
    pq.write_table(pa.table({"ids": [[1, 2], [2]]}), "q.parquet")
    index = selfdex.build_tokens([[1, 2, 2]])
    _, patterns = selfdex.read_patterns("q.parquet", index=index, pattern_field="ids")
    assert (patterns, index.count_many(patterns).tolist()) == ([b"1 2", b"2"], [1, 2])
    pq.write_table(pa.table({"ids": [[1, None, 2]]}), "q.parquet")
    with pytest.raises(ValueError, match="null"):
        selfdex.read_patterns("q.parquet", index=index, pattern_field="ids")


def test_sam_comes_from_a_file_of_reads_and_replaces_no_index():
    genome = selfdex.build({"chr1": "CCGATTACAGG"}, output="genome.sdx")
    Path("reads.fq").write_text("@r1\nTGTAATC\n+\nABCDEFG\n")
    genome.write_sam("reads.sam", file="reads.fq", both_strands=True)
    record = Path("reads.sam").read_text().splitlines()[-1].split()
    assert record[:2] + record[9:11] == ["r1", "16", "GATTACA", "GFEDCBA"]
    with pytest.raises(ValueError, match="also an input"):
        genome.write_sam("reads.fq", file="reads.fq", force=True)
    with pytest.raises(ValueError, match="qualities"):
        genome.write_sam("reads.sam", ["GATTACA"], qualities=["III"])
    with pytest.raises(ValueError, match="is an index"):
        genome.overlap(["GATTACA"], 4, html="genome.sdx", force=True)
