"""Times builds and batches through Dask, on worker processes of this machine."""

import random
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from distributed import Client, LocalCluster

import contestants
from inputs import require
from measuring import print_table

FILE_BYTES = 4 << 20
SHARDS = 8
PATTERNS = 1_000_000
MANY_SHARDS = 1000


@contextmanager
def client_of(workers: int) -> Iterator[Client]:
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster) as client:
        yield client


def seconds_of(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def cut_into_files(texts: list[Path], folder: Path) -> list[bytes]:
    """Cuts the texts into files, and gives patterns of 20 bytes from all the texts."""
    rng, patterns = random.Random(1), []
    folder.mkdir(parents=True)
    for text in texts:
        data = text.read_bytes()
        for start in range(0, len(data), FILE_BYTES):
            (folder / f"{text.name}-{start:012}").write_bytes(data[start : start + FILE_BYTES])
        starts = (rng.randrange(len(data) - 20) for _ in range(PATTERNS // len(texts)))
        patterns += [data[it : it + 20] for it in starts]
    rng.shuffle(patterns)
    return patterns


def time_build(client: Client, inputs: Path, shards: Path, count: int) -> float:
    import selfdex.cluster

    return seconds_of(lambda: selfdex.cluster.build(client, inputs, shards, count, format="raw"))


def time_counts(client: Client, shards: Path, patterns: list[bytes], rounds: int) -> list[float]:
    """The seconds of a batch through the two workers, and in this process on two threads."""
    import selfdex.cluster

    both = selfdex.cluster.open(client, shards), selfdex.open(shards, threads=2)
    there, here = (it.count_many(patterns) for it in both)
    require(bool((there == here).all()), "the counts through Dask")
    turns = [[seconds_of(partial(it.count_many, patterns)) for it in both] for _ in range(rounds)]
    return [min(column) for column in zip(*turns, strict=True)]


def measure(texts: list[Path], work: Path, rounds: int) -> None:
    contestants.install_python_package()
    shutil.rmtree(work, ignore_errors=True)
    files, tiny = work / "files", work / "tiny"
    patterns = cut_into_files(texts, files)
    tiny.mkdir()
    for number, pattern in enumerate(patterns[:MANY_SHARDS]):
        (tiny / str(number)).write_bytes(pattern)

    with client_of(1) as client:
        on_one = time_build(client, files, work / "by-one", SHARDS)
    with client_of(2) as client:
        on_two = time_build(client, files, work / "shards", SHARDS)
        again = time_build(client, files, work / "shards", SHARDS)
        batch = time_counts(client, work / "shards", patterns, rounds)
        single = time_counts(client, work / "shards", patterns[:1], 20)
        each = time_build(client, tiny, work / "many", MANY_SHARDS) * 2 / MANY_SHARDS
        spread = time_counts(client, work / "many", patterns[:1], 20)

    megabytes = sum(it.stat().st_size for it in texts) / 1e6
    print_table(
        f"Building {megabytes:.0f} MB as {SHARDS} shards through Dask",
        ["one worker, s", "two, s", "times as fast", "again, s", "a tiny shard, worker's ms"],
        [[f"{it:.2f}" for it in (on_one, on_two, on_one / on_two, again, each * 1000)]],
    )
    cases = {
        f"{len(patterns):,} patterns, {SHARDS} shards": batch,
        f"1 pattern, {SHARDS} shards": single,
        f"1 pattern, {MANY_SHARDS:,} tiny shards": spread,
    }
    print_table(
        "Counting on two workers",
        ["", "Dask, ms", "local on two threads, ms", "Dask / local"],
        [
            [name, f"{a * 1e3:.1f}", f"{b * 1e3:.2f}", f"{a / b:.2f}"]
            for name, (a, b) in cases.items()
        ],
    )
