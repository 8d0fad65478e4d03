import gzip
import json
import mmap
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scanning

import selfdex

TEXTS = ["café", "", "tea"]
ROWS = [{"text": it} for it in TEXTS]


def contents(index):
    return [(it.name, index.extract(it.number)) for it in index.documents]


def from_parquet():
    pq.write_table(pa.Table.from_pylist(ROWS), "rows.parquet")
    return pq.ParquetFile("rows.parquet").iter_batches(batch_size=2)


@pytest.mark.parametrize(
    "make",
    [
        lambda: TEXTS,
        lambda: (it.encode() for it in TEXTS),
        lambda: [bytearray(it.encode()) for it in TEXTS],
        lambda: ROWS,
        lambda: np.array(TEXTS),
        lambda: pd.Series(TEXTS),
        lambda: pa.array(TEXTS),
        lambda: pa.Table.from_pylist(ROWS),
        lambda: pa.Table.from_pylist(ROWS)["text"],
        from_parquet,
    ],
)
def test_documents_come_in_any_holder(make):
    expected = [(f"document:{number}", it.encode()) for number, it in enumerate(TEXTS)]
    assert contents(selfdex.build(make())) == expected


def test_documents_have_names():
    expected = [("7", b"a"), ("x", b"b")]
    assert contents(selfdex.build({7: "a", "x": "b"})) == expected
    assert contents(selfdex.build([(np.int64(7), "a"), (Path("x"), b"b")])) == expected
    rows = [{"id": 7, "body": "a"}, {"id": "x", "body": "b"}]
    assert contents(selfdex.build(rows, text_field="body", name_field="id")) == expected


def test_a_buffer_is_one_document_however_long():
    text = bytes(range(256)) * 9000
    Path("long").write_bytes(text)
    with open("long", "rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as mapped:
        for holder in mapped, np.frombuffer(text, np.uint8):
            assert contents(selfdex.build(holder, "sa")) == [("document:0", text)]


def test_no_documents_make_an_empty_index():
    index = selfdex.build([])
    assert (len(index.documents), index.count("a"), list(index.locate("a"))) == (0, 0, [])


def test_a_string_that_names_a_file_gets_a_warning():
    Path("book.txt").write_text("whale")
    with pytest.warns(selfdex.InputWarning, match="build_files") as caught:
        assert "book" in selfdex.build("book.txt")
    assert caught[0].filename == __file__


def test_files_are_read_as_the_program_reads_them():
    lines = [json.dumps({"id": "x", "body": "tea"}), "{", json.dumps({"id": "y", "body": "é"})]
    Path("rows.jsonl.gz").write_bytes(gzip.compress("\n".join(lines).encode()))
    fields = {"text_field": "body", "name_field": "id"}
    with pytest.raises(ValueError, match="line 2.*`skip_bad_records`"):
        selfdex.build_files("rows.jsonl.gz", "i.sdx", **fields)
    assert not Path("i.sdx").exists()
    with pytest.warns(selfdex.InputWarning, match="line 2"):
        selfdex.build_files("rows.jsonl.gz", "i.sdx", skip_bad_records=True, **fields)
    assert contents(selfdex.open("i.sdx")) == [("x", b"tea"), ("y", "é".encode())]


def test_a_budget_and_threads_change_no_byte():
    documents = scanning.documents_of(1, b"acgt", 10_000)
    selfdex.build(documents, output="free.sdx", threads=1)
    with pytest.raises(MemoryError, match=r"`memory=(\d+M)`") as refusal:
        selfdex.build(documents, memory="1M")
    least = str(refusal.value).split("`memory=")[1].split("`")[0]
    selfdex.build(documents, output="bound.sdx", memory=least, temp_dir=".", threads=2)
    assert Path("free.sdx").read_bytes() == Path("bound.sdx").read_bytes()
    assert sorted(it.name for it in Path().iterdir()) == ["bound.sdx", "free.sdx"]


def test_appending_and_merging_give_one_build():
    whole = selfdex.build(TEXTS + ["more"], "small", sample_rate=3)
    old = selfdex.build(TEXTS, "small", output="i.sdx", sample_rate=3)
    assert contents(selfdex.append("i.sdx", "more")) == contents(whole)
    assert len(old.documents) == 3
    merged = selfdex.merge(["i.sdx", whole], "merged.sdx")
    assert contents(merged) == contents(whole) * 2 and merged.info()["sample_rate"] == 3
    Path("last.txt").write_text("last")
    assert contents(selfdex.append_files("i.sdx", "last.txt"))[-1] == ("last.txt", b"last")


def test_a_failed_append_keeps_the_index_and_frees_its_lock():
    selfdex.build("old", output="i.sdx")
    with pytest.raises(TypeError, match="document 1") as kept_alive:
        selfdex.append("i.sdx", ["fine", None])
    assert selfdex.append("i.sdx", "new").extract(1) == b"new" and kept_alive.value


def test_shards_open_as_one_index():
    Path("items.txt").write_text("".join(f"item {it}\n" for it in range(100)))
    for number in 2, 0:
        selfdex.build_files("items.txt", "items", format="lines", shard=(number, 3))
    with pytest.raises(selfdex.DamagedIndexError, match="shard 1 of 3 is missing"):
        selfdex.open("items")
    selfdex.build_files("items.txt", "items", format="lines", shard=(1, 3))
    assert list(selfdex.open("items").locate("item 99")) == [(99, 0)]
