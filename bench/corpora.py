"""Times a corpus researcher's jobs beside tokengrams and infini-gram, and compares the answers."""

import os
import random
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import contestants
from contestants import SELFDEX, Command
from inputs import require
from measuring import figure, print_table, run_alone, run_measured

VOCABULARY = 50_257
CHARACTERS_PER_PART = 100_000
COUNTS = 20_000
# The contexts for each length. Short contexts have thousands of next tokens.
CONTEXTS = {1: 50, 2: 300, 5: 3000}
# infini-gram starts threads for each next token, and aborts where there are too many. It is spared
# the contexts with more than this, which count as taking it no time.
MOST_FOR_INFINI_GRAM = 3000
ITEMS, ITEM_BYTES = 10_000, 500
ONE_THREAD: Command = ["--threads", "1"]


def tokenize(text: Path, path: Path) -> None:
    from tokenizers import Tokenizer

    tokenizer, whole = (
        Tokenizer.from_pretrained("openai-community/gpt2"),
        text.read_text(errors="replace"),
    )
    with path.open("wb") as file:
        for start in range(0, len(whole), CHARACTERS_PER_PART):
            ids = tokenizer.encode(whole[start : start + CHARACTERS_PER_PART]).ids
            file.write(np.array(ids, "<u2").tobytes())


def open_infini_gram(tokens: Path, folder: Path) -> Any:
    """Its indexer takes tokens that are already in its own form: a separator, and the document."""
    from infini_gram.engine import InfiniGramEngine

    if not (folder / "table.0").exists():
        folder.mkdir(exist_ok=True)
        (folder / "tokenized.0").write_bytes(b"\xff\xff" + tokens.read_bytes())
        (folder / "offset.0").write_bytes(bytes(8))
        indexer: Command = [
            sys.executable,
            "-m",
            "infini_gram.indexing",
            "--mem",
            "4",
            "--ulimit",
            "1024",
        ]
        subprocess.run(
            [*indexer, "--data_dir", folder, "--save_dir", folder], check=True, stdout=sys.stderr
        )
    depths: dict[str, Any] = {f"{it}_prefetch_depth": 0 for it in ("ds", "sa", "od")}
    return InfiniGramEngine(
        str(folder), VOCABULARY - 1, load_to_ram=True, max_support=2**40, **depths
    )


def microseconds(calls: list[Callable[[], object]], queries: int, rounds: int) -> list[float]:
    """For one query in each call, in the quickest round. The calls take turns."""

    def once(call: Callable[[], object]) -> float:
        start = time.perf_counter()
        call()
        return (time.perf_counter() - start) * 1e6 / queries

    return [min(it) for it in zip(*([*map(once, calls)] for _ in range(rounds)), strict=True)]


def each(method: Callable[[list[int]], object], queries: list[list[int]]) -> None:
    for query in queries:
        method(query)


def tokens(text: Path, work: Path, rounds: int) -> None:
    os.environ["RAYON_NUM_THREADS"] = "1"
    import tokengrams

    import selfdex

    if not (path := work / "gpt2.u16").exists():
        tokenize(text, path)
    ids, sizes = np.fromfile(path, "<u2"), {}
    for kind in "fast", "small":
        selfdex.build_files(path, work / f"gpt2-{kind}.sdx", kind, format="tokens", token_bytes=2)
        sizes[f"`{kind}`"] = (work / f"gpt2-{kind}.sdx").stat().st_size
    ours = selfdex.open(work / "gpt2-fast.sdx", load=True, threads=1)
    grams = tokengrams.InMemoryIndex.from_token_file(str(path), vocab=VOCABULARY)
    grams.save_index(str(work / "gpt2.tokengrams"))
    infini = open_infini_gram(path, work / "infini-gram")
    sizes["tokengrams"] = path.stat().st_size + (work / "gpt2.tokengrams").stat().st_size
    sizes["infini-gram"] = sum(it.stat().st_size for it in (work / "infini-gram").iterdir())
    rows = [[name, f"{size / len(ids):.2f}"] for name, size in sizes.items()]
    print_table(f"{len(ids):,} GPT-2 tokens of {text.name}", ["", "bytes a token"], rows)

    rng, rows = random.Random(1), []

    def drawn(length: int, count: int) -> list[list[int]]:
        return [
            ids[at : at + length].tolist() for at in rng.sample(range(len(ids) - length), count)
        ]

    def race(job: str, queries: list[list[int]], batched: Any, *methods: Any) -> None:
        calls: list[Callable[[], object]] = [partial(each, it, queries) for it in methods]
        batch, single, *peers = microseconds(
            [partial(batched, queries), *calls], len(queries), rounds
        )
        rows.append(
            [job, *map(figure, [single, batch, *peers, min(peers) / single, min(peers) / batch])]
        )

    # infini-gram's engine is called without its Python wrapper, which checks each id.
    for length in 5, 13:
        queries = drawn(length, COUNTS)
        counts = ours.count_many(queries).tolist()
        require(
            counts == list(map(ours.count, queries)) == list(map(grams.count, queries)),
            "tokengrams' counts",
        )
        require(counts == [infini.count(it)["count"] for it in queries], "infini-gram's counts")
        race(
            f"count, {length} tokens",
            queries,
            ours.count_many,
            ours.count,
            grams.count,
            infini.engine.count,
        )
    for length, count in CONTEXTS.items():
        queries, spared = drawn(length, count), set()
        for query, found in zip(queries, ours.next_tokens_many(queries), strict=True):
            own, dense = dict(zip(*found, strict=True)), np.array(grams.count_next(query))
            require(own == {it: dense[it] for it in np.flatnonzero(dense)}, "tokengrams' tokens")
            if len(own) > MOST_FOR_INFINI_GRAM:
                spared.add(id(query))
                continue
            theirs = infini.ntd(query)["result_by_token_id"]
            require(own == {it: theirs[it]["cont_cnt"] for it in theirs}, "infini-gram's tokens")
        exact = partial(lambda spared, it: id(it) in spared or infini.engine.ntd(it, 2**40), spared)
        race(
            f"next token, after {length}",
            queries,
            ours.next_tokens_many,
            ours.next_tokens,
            grams.count_next,
            exact,
        )
    head = ["", "selfdex", "in a batch", "tokengrams", "infini-gram", "times as fast", "in a batch"]
    print_table("Microseconds for one query, from Python, in memory", head, rows)


def overlap(text: Path, other: Path, work: Path) -> None:
    run_measured([SELFDEX, "build", text, "--format", "raw", "-o", work / "overlap.sdx"])
    own, foreign, rng, rows = text.read_bytes(), other.read_bytes(), random.Random(2), []

    def piece(source: bytes) -> bytes:
        return source[(at := rng.randrange(len(source) - ITEM_BYTES)) : at + ITEM_BYTES]

    def shuffled() -> bytes:
        words = piece(own).split(b" ")
        return b" ".join(rng.sample(words, len(words)))

    makers: dict[str, Callable[[], bytes]] = {
        "copied": lambda: piece(own),
        "its words, shuffled": shuffled,
        f"from {other.name}": lambda: piece(foreign),
    }
    for name, make in makers.items():
        (work / "items.hex").write_text("".join(make().hex() + "\n" for _ in range(ITEMS)))
        command: Command = [
            SELFDEX,
            "overlap",
            work / "overlap.sdx",
            "--hex",
            "-f",
            work / "items.hex",
        ]
        start = time.perf_counter()
        done = subprocess.run(
            [*command, "--min-length", "50", *ONE_THREAD], capture_output=True, text=True
        )
        seconds = time.perf_counter() - start
        covered = [int(it.split("\t")[2]) for it in done.stdout.splitlines()]
        require(
            len(covered) == ITEMS and (name != "copied" or min(covered) == ITEM_BYTES),
            "the overlaps",
        )
        total = ITEMS * ITEM_BYTES
        rows.append([name, f"{sum(covered) / total:.1%}", figure(total / seconds / 1e6)])
    print_table(f"`overlap --min-length 50` with {text.name}", ["items", "covered", "MB/s"], rows)


def repeats(text: Path, work: Path) -> None:
    index = work / "repeats.sdx"
    finding: Command = [SELFDEX, "repeats", index, "--min-length", "100"]
    commands: dict[str, Command] = {
        "build": [SELFDEX, "build", text, "--format", "raw", "-o", index],
        "`repeats --min-length 100`": finding,
        "the same, `--memory 100M`": [*finding, "--memory", "100M", "--temp-dir", work],
    }
    measured = {name: run_alone([*it, *ONE_THREAD]) for name, it in commands.items()}
    rows = [
        [name, figure(seconds), figure(peak / 1e6)] for name, (seconds, peak) in measured.items()
    ]
    print_table(f"Repeats of {text.name}", ["", "seconds", "peak, MB"], rows)


def measure(corpus: Path, work: Path, rounds: int) -> None:
    work.mkdir(exist_ok=True)
    contestants.install_python_package()
    tokens(corpus / "english", work, rounds)
    overlap(corpus / "english", corpus / "sources", work)
    repeats(corpus / "sources", work)
