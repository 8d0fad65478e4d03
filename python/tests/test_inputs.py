"""The files and the values that people have, and the mistakes that they make with them."""

import gzip
import io
import itertools
import json
import logging
import random
import zipfile
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import selfdex

CODECS = ["none", "snappy", "gzip", "brotli", "lz4", "zstd"]
ENCODINGS = [None, "PLAIN", "DELTA_LENGTH_BYTE_ARRAY", "DELTA_BYTE_ARRAY"]


def contents(index):
    return [(it.name, index.extract(it.number).decode()) for it in index.documents]


def chats(count=200):
    chance = random.Random(3)

    def text():
        return "".join(chance.choices(["a", "é", " word", "\n"], k=chance.randrange(20)))

    def turns():
        last = [{"role": "a", "content": text()}]
        others = [{"role": "u", "content": chance.choice([text(), None])} for _ in range(2)]
        return chance.choice([[], last, others + last])

    return [{"meta": {"id": it}, "text": text(), "turns": turns()} for it in range(count)]


def joined(row):
    turns = [it["content"] for it in row["turns"] if it["content"] is not None]
    return str(row["meta"]["id"]), "\n".join([row["text"], *turns])


CHAT_FIELDS = {"text_field": ["text", "turns.*.content"], "name_field": "meta.id"}


@pytest.mark.parametrize("codec", CODECS)
def test_parquet_is_read_however_pyarrow_wrote_it(codec):
    rows = chats()
    for encoding, version in itertools.product(ENCODINGS, ["1.0", "2.0"]):
        columns = {"text": encoding, "turns.list.element.content": encoding}
        pq.write_table(
            pa.Table.from_pylist(rows),
            "c.parquet",
            compression=codec,
            data_page_version=version,
            row_group_size=70,
            data_page_size=500,
            write_batch_size=10,
            **({"use_dictionary": False, "column_encoding": columns} if encoding else {}),
        )
        assert contents(selfdex.build_files("c.parquet", **CHAT_FIELDS)) == [*map(joined, rows)]


def test_rows_give_the_same_documents_from_any_holder():
    rows = chats()
    pq.write_table(pa.Table.from_pylist(rows), "c.parquet")
    Path("c.json").write_text(json.dumps(rows, indent=1))
    Path("c.parquet.gz").write_bytes(gzip.compress(Path("c.parquet").read_bytes()))
    with zipfile.ZipFile("c.zip", "w") as archive:
        for method in zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2:
            archive.write("c.parquet", f"{method}.parquet", method)
    expected = [*map(joined, rows)]
    for held in rows, pq.read_table("c.parquet"), pd.read_parquet("c.parquet").to_dict("records"):
        assert contents(selfdex.build(held, **CHAT_FIELDS)) == expected
    for path in "c.json", "c.parquet.gz":
        assert contents(selfdex.build_files(path, **CHAT_FIELDS)) == expected
    with pytest.warns(selfdex.InputWarning, match="used again"):
        assert contents(selfdex.build_files("c.zip", archives=True, **CHAT_FIELDS)) == expected * 2


def test_parquet_is_split_among_shards_by_row_group():
    pq.write_table(pa.table({"text": [f"row {it:03}" for it in range(90)]}), "r.parquet", 10)
    shards = [selfdex.build_files("r.parquet", "r", shard=(it, 3)) for it in range(3)]
    assert [len(it.documents) for it in shards] == [30] * 3
    assert contents(selfdex.open("r"))[89] == ("r.parquet:90", "row 089")
    with pytest.warns(selfdex.InputWarning, match="JSON Lines"):
        selfdex.open("r").restore("back")
    assert Path("back/r.parquet.jsonl").read_text().splitlines()[89] == '{"text":"row 089"}'


def test_parquet_that_does_not_fit_is_refused():
    pq.write_table(pa.table({"text": ["a", None], "n": [1, 2]}), "n.parquet")
    with pytest.raises(ValueError, match="row 2.*null.*`skip_bad_records`"):
        selfdex.build_files("n.parquet")
    with pytest.raises(ValueError, match='"n" holds no strings.*are text'):
        selfdex.build_files("n.parquet", text_field="n")
    Path("cut.parquet").write_bytes(Path("n.parquet").read_bytes()[:-9])
    with pytest.raises(ValueError, match="cut short"):
        selfdex.build_files("cut.parquet")
    pq.write_table(pa.table({"text": [str(it) * 30_000 for it in range(100, 200)]}), "big.parquet")
    with pytest.raises(ValueError, match=r"page.*`memory=\d+M`"):
        selfdex.build_files("big.parquet", memory="40M")


def test_dropped_fields_are_told(caplog):
    Path("c.jsonl").write_text('{"title": "Moby", "text": "whale"}\n')
    with pytest.warns(selfdex.InputWarning, match=r"dropped 6 B of other fields \(title\)"):
        selfdex.build_files("c.jsonl")
    with caplog.at_level(logging.INFO, "selfdex"):
        selfdex.build_files("c.jsonl", text_field="text")
    assert caplog.messages == ["dropped 6 B of other fields (title)"]


@pytest.mark.parametrize("missing", [None, float("nan"), pd.NA])
def test_a_missing_text_is_refused_or_counted(missing):
    for documents in ["a", missing, "b"], [{"text": it} for it in ("a", missing, "b")]:
        with pytest.raises(TypeError, match="document 1.*`skip_bad_records`"):
            selfdex.build(documents)
        with pytest.warns(selfdex.InputWarning, match="skipped 1 of 3"):
            index = selfdex.build(documents, skip_bad_records=True)
        assert contents(index) == [("document:0", "a"), ("document:2", "b")]
    with pytest.raises(ValueError, match="every record is bad"):
        selfdex.build([missing], skip_bad_records=True)


def test_half_a_surrogate_pair_is_replaced():
    long = "a" * (2**20 - 1) + "\ud83d\ude00"
    with pytest.warns(selfdex.InputWarning, match="U\\+FFFD"):
        index = selfdex.build(["cut \ud83d", long])
    assert (index.extract(0), index.count("a😀")) == ("cut \ufffd".encode(), 1)


def spent():
    generator = (it for it in "ab")
    list(generator)
    return generator


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda _: selfdex.build([["question", "answer"]]), "list of two"),
        (lambda _: selfdex.build(io.StringIO('{"text": "a"}\n')), "look like JSON"),
        (lambda _: selfdex.build(io.StringIO(">a\nACGT\n")), "FASTA"),
        (lambda _: selfdex.build(spent()), "spent"),
        (lambda _: selfdex.build([("n", "a"), ("n", "b")]), "'n' is used again"),
        (lambda it: selfdex.merge([it, it]), "'g' is used again"),
        (lambda it: it.count_many({"A": "GATT"}), "keys of this dict"),
        (lambda it: it.locate_many(spent()), "spent"),
        (lambda it: it.count_many(io.StringIO("GATT")), "line end"),
        (lambda it: it.count("GAYTRCA"), "IUPAC"),
        (lambda it: it.count_many(["GATT", "TGTAATC"]), "`both_strands`"),
        (lambda it: it.locate_many(["GATT", "GA[CT]T"]), "`regex`"),
    ],
)
def test_a_likely_mistake_gets_a_warning(call, words):
    genome = selfdex.build({"g": "GATTACA"}, ignore_case=True)
    with pytest.warns(selfdex.InputWarning, match=words) as caught:
        call(genome)
    assert [it.filename for it in caught] == [__file__]


def test_files_of_patterns_are_read_as_suits_the_index():
    Path("q.jsonl").write_text('{"id": 1, "text": "a\\nb"}\n{"id": 2, "text": ""}\n')
    corpus = selfdex.build(["a\nb", "c"])
    with pytest.warns(selfdex.InputWarning, match="looks like JSON"):
        assert selfdex.read_patterns("q.jsonl")[1][0].startswith(b"{")
    with pytest.raises(ValueError, match="line 2.*`skip_bad_patterns`"):
        selfdex.read_patterns("q.jsonl", index=corpus)
    with pytest.warns(selfdex.InputWarning, match="skipped q.jsonl, line 2"):
        read = selfdex.read_patterns("q.jsonl", pattern_name_field="id", skip_bad_patterns=True)
    assert read == (["1"], [b"a\nb"])
    pq.write_table(pa.table({"ask": ["why"]}), "q.parquet")
    assert selfdex.read_patterns("q.parquet", pattern_field="ask") == (["why"], [b"why"])
