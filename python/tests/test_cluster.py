"""A real scheduler and two worker processes, all on 127.0.0.1."""

import json
import os
import signal
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest
import scanning
from distributed import Client, LocalCluster, WorkerPlugin

import selfdex
from selfdex.cluster import _engine, _worker
from selfdex.cluster._placement import assign_shards

DOCUMENTS = scanning.documents_of(3, b"ACGT \n", 60)
PATTERNS = [it for it in scanning.patterns_of(3, DOCUMENTS) if b"?" not in it]


@pytest.fixture(scope="module")
def client():
    # Left to itself, Dask listens on every interface and looks for its address on the internet.
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


def write_rows(path, documents):
    Path(path).write_text("".join(json.dumps({"text": it.decode()}) + "\n" for it in documents))
    return os.path.abspath(path)


@pytest.fixture
def rows():
    return write_rows("rows.jsonl", DOCUMENTS)


class KillOnce(WorkerPlugin):
    """Kills the one worker that first starts such a task, after `spared` such tasks."""

    def __init__(self, task, spared=0):
        self.prefix, self.spared, self.mark = f"selfdex-{task}-", spared, os.path.abspath("killed")

    def transition(self, key, start, finish, **_):
        if finish == "executing" and key.startswith(self.prefix):
            self.spared -= 1
            if self.spared < 0:
                try:
                    Path(self.mark).touch(exist_ok=False)
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)


@pytest.fixture
def kill_once(client):
    yield lambda *when: client.register_plugin(KillOnce(*when), name="kill")
    client.wait_for_workers(2)
    client.unregister_worker_plugin("kill")
    assert Path("killed").exists()


def shards_held():
    return sorted(_worker._open)


def files_in(directory):
    return {it.name: it.stat().st_ino for it in Path(directory).glob("*.sdx")}


def test_all_of_it_stays_on_this_machine(client):
    processes = [psutil.Process(), *map(psutil.Process, client.run(os.getpid).values())]
    sockets = [it for process in processes for it in process.net_connections()]
    assert {address.ip for it in sockets for address in (it.laddr, it.raddr) if address} == {
        "127.0.0.1"
    }


@pytest.mark.parametrize(("kind", "shards"), [("fast", 5), ("lz", 2), ("small", 70)])
def test_answers_are_those_of_one_index(client, rows, kind, shards):
    one = selfdex.build_files(rows, kind=kind)
    many = selfdex.cluster.build(client, rows, "shards", shards, kind)
    expected = [len(scanning.hits(DOCUMENTS, it)) for it in PATTERNS]
    assert many.count_many(PATTERNS).tolist() == expected
    query = b"".join(PATTERNS[:6])
    longest = DOCUMENTS.index(max(DOCUMENTS, key=len))
    questions = [
        lambda it: (it.count("AC"), "AC" in it, "?" in it, it.count_many([]).tolist()),
        lambda it: (it.locate("AC"), it.locate("?"), it.locate_many(PATTERNS), it.locate_many([])),
        lambda it: it.locate_many(["ACGA", "TTGC"], mismatches=1, both_strands=True),
        lambda it: it.locate_many(["ACGAC", "TTGCN"], edits=1, iupac=True, circular=True, pam="N"),
        lambda it: it.locate_many(["ACGACT", "TTGCAA", "ACG"], edits=3, best=True),
        lambda it: it.count_many(["ACGACT", "?????", "ACG"], mismatches=3, best=True).tolist(),
        lambda it: it.display("ACGACT", edits=3, best=True),
        lambda it: it.count_by_document("ACGACT", mismatches=3, best=True),
        lambda it: it.locate("^A+C", regex=True),
        lambda it: list(it.count_by_document("GT").items()),
        lambda it: (it.display("ACG", 5), it.grep("ACG", before=1, after=2)),
        lambda it: (it.display("A", limit=0), it.grep("A", limit=0, before=1), it.locate("A", 0)),
        lambda it: list(it.next_bytes("A").items()),
        lambda it: (it.longest(query), it.longest("?"), it.maximal_matches(query, 2)),
        lambda it: it.maximal_matches("ACGTTGCAAGGCTA", both_strands=True),
        lambda it: it.match_lengths(query).tolist(),
        lambda it: (it.longest_many([query, "?"]), it.maximal_matches_many(PATTERNS, 2)),
        lambda it: (it.overlap([query, "?????", query[3:]], 4)[1], it.next_bytes("?AC", True)),
        lambda it: [(own.covered, own.passages) for own in it.overlap([query, query[9:]], 4)],
        lambda it: it.docs(["ACG", "TT"], within=9, not_=["GGGG"]),
        lambda it: (
            it.repeats(9).tolist(),
            it.details([59, 0]),
            it.grep("ACGAC", edits=2, best=True),
        ),
        lambda it: it.extract_regions([f"{rows}:{longest + 1}:2-1"], circular=True),
        lambda it: (list(it.documents), it.names([59, 0, 59])),
        lambda it: [it.extract(number) for number in (0, 17, 59)] + [it.extract(f"{rows}:30")],
        lambda it: (it.verify(), it.info()["text_bytes"]),
    ]
    for number, ask in enumerate(questions):
        assert ask(many) == ask(one), f"question {number}"

    few, every = many.locate_many(PATTERNS, limit=3), one.locate_many(PATTERNS)
    for number, count in enumerate(expected):
        own = list(few[few.pattern == number])
        assert len(set(own) & set(every[every.pattern == number])) == len(own) == min(3, count)
    assert sum(len(it.hits) for it in many.grep("A", limit=7, after=1)) == 7
    assert len(many.display("A", limit=7)) == 7


def test_tokens_and_samples_are_those_of_the_shards_on_one_machine(client):
    ids = [[it * 257 for it in document] + [0] for document in DOCUMENTS]
    np.save("ids.npy", np.array(sum(ids, []), np.uint16))
    many = selfdex.cluster.build(
        client, os.path.abspath("ids.npy"), "shards", 4, token_bytes=2, end_token=0
    )
    one, contexts = selfdex.open("shards"), [[it * 257 for it in own] for own in PATTERNS]
    query = sum(contexts, [])
    questions = [
        lambda it: (
            it.count(contexts[0]),
            it.locate_many(contexts),
            it.extract_tokens(17).tolist(),
        ),
        lambda it: [
            (own.context_length, *map(list, own))
            for own in it.next_tokens_many([[], query, *contexts], True)
        ],
        lambda it: (
            it.locate_many(contexts, sample=3, seed=5),
            it.display(contexts[0], sample=2, seed=5),
        ),
        lambda it: it.filter(glob="*:1?").repeats(6, keep_first=True).tolist(),
    ]
    for number, ask in enumerate(questions):
        assert ask(many) == ask(one), f"question {number}"
    [found] = many.overlap([query], 3, html="overlap.html")
    start, length = max(found.passages, key=lambda it: it[1])
    assert found.document in one.locate(query[start : start + length]).document
    assert Path("overlap.html").read_text().count("<mark>") == len(found.passages)


def test_a_large_batch_travels_in_pieces(client, rows, monkeypatch):
    monkeypatch.setattr(_engine, "BYTES_PER_PIECE", 50)
    counts = selfdex.cluster.build(client, rows, "shards", 3).count_many(PATTERNS)
    assert counts.tolist() == [len(scanning.hits(DOCUMENTS, it)) for it in PATTERNS]


def test_no_shard_decides_alone_that_the_text_is_rna(client):
    rows = write_rows("rows.jsonl", [b"GGUUGG", b"GGTTGG"])
    hits = selfdex.cluster.build(client, rows, "shards", 2).locate("AA", both_strands=True)
    assert hits == selfdex.open("shards").locate("AA", both_strands=True)
    assert list(hits) == [(1, 2)]


def sharded_fasta(client, *records):
    Path("s.fa").write_text("".join(f">{number}\n{it}\n" for number, it in enumerate(records)))
    return selfdex.cluster.build(client, os.path.abspath("s.fa"), "shards", len(records))


def test_the_whole_index_decides_that_u_is_t(client):
    # Alone, the last shard would be a protein.
    records = "GATTACA" * 20, "GAUUACA" * 20, "GATUACA" * 20, "MUKLEQ"
    index = sharded_fasta(client, *records)
    assert index.count_many(["GATTACA", "gauuaca", "MTK"]).tolist() == [60, 60, 1]
    assert index.count("UGUAAUC", both_strands=True) == index.count("GA[^ACG]{2}", regex=True) == 60
    assert index.next_bytes("GA") == {b"T": 60}
    assert index.longest("CCGAUTACC") == selfdex.Piece(2, 6, 60)


def test_the_whole_index_decides_that_it_is_proteins(client):
    index = sharded_fasta(client, "MVLSPADKTNVKAAWGKVGAHAGEYGAEALERMFLSFP", "GAUGAUGAU")
    assert index.count("GAT") == 0
    with pytest.raises(ValueError, match="proteins.*`both_strands`"):
        index.count("GAT", both_strands=True)


def test_a_limit_keeps_the_nearest_hits_of_all_shards(client, rows):
    one, many = selfdex.build_files(rows), selfdex.cluster.build(client, rows, "shards", 5)
    patterns, near = ["ACGA", "TTGCA"], {"mismatches": 2, "both_strands": True}
    every = one.locate_many(patterns, **near)
    lines = {(it.document, it.number): it for it in one.grep("ACGA", before=2, after=1, **near)}

    def distances_in(lines):
        found = (it.data[start : start + length] for it in lines for start, length in it.hits)
        differences = lambda a, b: sum(x != y for x, y in zip(a, b, strict=True))  # noqa: E731
        return sorted(min(differences(it, b"ACGA"), differences(it, b"TCGT")) for it in found)

    for limit in 1, 12:
        few = many.locate_many(patterns, limit, **near)
        for number in 1, 0:
            own, least = few[few.pattern == number], sorted(every[every.pattern == number].distance)
            assert sorted(own.distance) == least[:limit] and list(own) == sorted(own)
        assert sorted(it.distance for it in many.display("ACGA", 3, limit, **near)) == least[:limit]
        shown = many.grep("ACGA", before=2, after=1, limit=limit, **near)
        assert distances_in(shown) == distances_in(lines.values())[:limit]
        around = {(it.document, it.number + n) for it in shown if it.hits for n in range(-2, 2)}
        assert [(it.document, it.number) for it in shown] == sorted(around & lines.keys())


def test_pieces_of_whole_characters(client):
    rows = write_rows("rows.jsonl", [it.encode() for it in ("café", "cafè", "caf fê")])
    for index in selfdex.cluster.build(client, rows, "shards", 3), selfdex.open("shards"):
        assert index.longest("cafê") == selfdex.Piece(0, 4, 2)
        assert index.longest("cafê", whole_characters=True) == selfdex.Piece(0, 3, 3)
        pieces = index.maximal_matches("cafê", whole_characters=True)
        assert pieces == [selfdex.Piece(0, 3, 3), selfdex.Piece(2, 3, 1)]


def test_workers_verify_small_shards(client, rows):
    selfdex.cluster.build(client, rows, "shards", 3).close()
    shard = Path("shards/shard-1-of-3.sdx")
    whole = shard.read_bytes()
    shard.unlink()
    shard.write_bytes(whole[:-1] + bytes([whole[-1] ^ 1]))
    index = selfdex.cluster.open(client, "shards")
    assert index.info()["shards"] == 3
    with pytest.raises(selfdex.DamagedIndexError, match="shard-1-of-3.sdx.*checksum"):
        index.count("A")


def test_workers_keep_their_own_shards(client, rows):
    def held():
        every = client.run(shards_held)
        return {
            worker: [it for it in own if str(index.path) in it] for worker, own in every.items()
        }

    with selfdex.cluster.build(client, rows, "shards", 6) as index:
        for _ in range(5):
            index.count("A")
        # As if Dask had moved a task to the worker that does not own its shard.
        astray = partial(_worker.extract, "extract", index._engine.shards[0], 0, 0, 1)
        client.gather([client.submit(astray, workers=[it], pure=False) for it in held()])
        index.count("A")
        assert [len(it) for it in held().values()] == [3, 3]
    assert [len(it) for it in held().values()] == [0, 0]


def test_shards_move_only_when_workers_come_or_go():
    two = assign_shards([None] * 6, {"a": 1, "b": 1})
    assert assign_shards(two, {"a": 1, "b": 1}) == two
    three = assign_shards(two, {"a": 1, "b": 1, "c": 1})
    assert [new for old, new in zip(two, three, strict=True) if old != new] == ["c", "c"]
    assert sorted(assign_shards(three, {"a": 2, "c": 1})) == ["a"] * 4 + ["c"] * 2


def test_a_second_run_builds_only_what_is_missing_or_damaged(client, rows):
    selfdex.cluster.build(client, rows, "shards", 4)
    before = files_in("shards")
    os.rename("shards/shard-1-of-4.sdx", "gone")
    os.truncate("shards/shard-2-of-4.sdx", 100)
    assert selfdex.cluster.build(client, rows, "shards", 4).extract(59) == DOCUMENTS[59]
    changed = sorted(name for name, _ in files_in("shards").items() - before.items())
    assert changed == ["shard-1-of-4.sdx", "shard-2-of-4.sdx"]


def test_a_build_outlives_a_worker(client, rows, kill_once):
    kill_once("build", 1)
    selfdex.cluster.build(client, rows, "shards", 6)
    index = selfdex.open("shards", verify=True)
    assert [index.extract(it.number) for it in index.documents] == DOCUMENTS


def test_a_query_outlives_a_worker(client, rows, kill_once, monkeypatch):
    monkeypatch.setattr(_engine, "BYTES_PER_PIECE", 50)
    index = selfdex.cluster.build(client, rows, "shards", 6)
    kill_once("locate")
    expected = [hit for it in PATTERNS for hit in scanning.hits(DOCUMENTS, it)]
    assert list(index.locate_many(PATTERNS)) == expected
    assert list(index.locate_many(PATTERNS)) == expected


def test_a_shard_that_cannot_be_read_is_an_error(client, rows):
    index = selfdex.cluster.build(client, rows, "shards", 3)
    selfdex.build("another", output="shards/shard-1-of-3.sdx")
    with pytest.raises(ValueError, match="shard-1-of-3.sdx.*replaced"):
        index.count("A")
    os.remove("shards/shard-1-of-3.sdx")
    with pytest.raises(FileNotFoundError, match="shard-1-of-3.sdx"):
        index.count("A")
    with pytest.raises(selfdex.DamagedIndexError, match="shard 1 of 3 is missing"):
        selfdex.cluster.open(client, "shards")


def test_a_workers_error_reaches_the_caller(client, rows):
    with pytest.raises(FileNotFoundError, match="none.jsonl"):
        selfdex.cluster.build(client, os.path.abspath("none.jsonl"), "shards", 2)
    with pytest.raises(ValueError, match="absolute paths"):
        selfdex.cluster.build(client, "rows.jsonl", "shards", 2)
    with pytest.raises(MemoryError, match=r"`memory=\d+M`"):
        selfdex.cluster.build(client, rows, "shards", 2, memory="1M")


def test_filters_grep_options_and_updated_indexes_work_on_workers(client, rows):
    shards = selfdex.cluster.build(client, rows, "shards", 3, keep_text=True)
    whole = selfdex.update("live", rows)
    for index in (shards, selfdex.cluster.open(client, "live")):
        some, expected = index.filter(glob="*:?[13]"), whole.filter(glob="*:?[13]")
        assert 0 < some.count("A") == expected.count("A") < index.count("A")
        assert some.maximal_matches("ACGTACGTAC") == expected.maximal_matches("ACGTACGTAC")
        options = {"invert_match": True, "max_count": 2, "after": 1}
        assert some.grep("A", **options) == expected.grep("A", **options)
