"""Shows how time and memory grow with each size that has a limit, and what a refusal costs."""

import gzip
import json
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path

from contestants import SELFDEX, Command
from inputs import require
from measuring import output_of, print_table, run_alone, run_measured

MB = 1_000_000
MIB = 1 << 20
# What a query's heap may take beside the bitmap of hits: the threads' stacks, and a batch for each.
SLACK = 16 * MIB


def written(name: str, data: bytes) -> str:
    Path(name).write_bytes(data)
    return name


def build(name: str, data: bytes, *flags: str) -> Command:
    return [SELFDEX, "build", written(name, data), "-o", f"{name}.sdx", *flags]


def count(patterns: bytes, *flags: str) -> Command:
    source = ["-f", written("patterns", patterns), "--pattern-format", "lines"]
    return [SELFDEX, "count", "dna.sdx", *source, *flags]


def pieces(dna: bytes, number: int, between: bytes) -> bytes:
    starts = random.Random(1).choices(range(len(dna) - 16), k=number)
    return between.join(dna[it : it + 16] for it in starts)


def count_in_shards(dna: bytes, shards: int) -> Command:
    written("few.lines", pieces(dna, shards, b"\n"))
    for number in range(shards):
        flags = ["--format", "lines", "--shard", f"{number}/{shards}"]
        run_measured([SELFDEX, "build", "few.lines", "-o", f"shards-{shards}", *flags])
    return [SELFDEX, "count", f"shards-{shards}", "A"]


def locate_within_a_bitmap(dna: bytes, length: int) -> Command:
    """About half of the bytes are hits. The cap is on the heap, and leaves out the mapped index."""
    text = dna[:length].replace(b"C", b"A")
    run_measured(build("hits", text, "--format", "raw"))
    require(int(output_of([SELFDEX, "count", "hits.sdx", "A"])) > 0.48 * length, "too few hits")
    cap = f"--data={length // 8 + SLACK}"
    return ["prlimit", cap, SELFDEX, "locate", "hits.sdx", "A", "--threads", "2"]


def time_growth(dna: bytes) -> None:
    def named(length: int) -> Command:
        return build("names.fa", b"".join(b">%0*d\nA\n" % (length, it) for it in range(1000)))

    def nested(depth: int) -> Command:
        return build("deep.jsonl", b'{"a":%s%s,"text":"A"}' % (b"[" * depth, b"]" * depth))

    cases: dict[str, tuple[int, Callable[[int], Command]]] = {
        "build: bytes in a line": (10 * MB, lambda n: build("a", dna[:n], "--format", "lines")),
        "build: bytes in a record": (
            10 * MB,
            lambda n: build("a.jsonl", json.dumps({"text": dna[:n].decode()}).encode()),
        ),
        "build: documents": (MB, lambda n: build("a", pieces(dna, n, b"\n"), "--format", "lines")),
        "build: bytes in each of 1,000 names": (6000, named),
        "build: levels of JSON": (MB, nested),
        "count: bytes in a pattern": (MB, lambda n: count(dna[:n])),
        "count: patterns": (MB, lambda n: count(pieces(dna, n, b"\n"))),
        "count: words in an expression": (1000, lambda n: count(pieces(dna, n, b"|"), "-E")),
        "count: shards": (500, lambda n: count_in_shards(dna, n)),
        "sorted locate: hits": (10 * MB, lambda n: locate_within_a_bitmap(dna, 2 * n)),
    }
    rows = []
    for name, (size, prepare) in cases.items():
        runs = [run_alone(prepare(it)) for it in (size, 10 * size)]
        cells = (f"{seconds:.3f} / {peak / MB:.0f}" for seconds, peak in runs)
        rows.append([name, f"{size:,}", *cells])
    print_table("Growth", ["", "size", "seconds / peak MB", "at ten times the size"], rows)


def time_refusals() -> None:
    def bomb(name: str, start: bytes) -> str:
        """100 GiB of one letter, after `start`."""
        return written(name, gzip.compress(start) + gzip.compress(b"A" * 64 * MIB) * 1600)

    def building(name: str, start: bytes) -> Command:
        return [SELFDEX, "build", bomb(name, start), "-o", "bomb.sdx", "--memory", "100M"]

    counting: Command = [SELFDEX, "count", "dna.sdx"]
    cases: dict[str, tuple[Command, str]] = {
        "text": (building("text.gz", b""), "--memory"),
        "a line of JSON": (building("a.jsonl.gz", b'{"text":"'), "has over"),
        "a name": (building("a.fa.gz", b">"), "name"),
        "a pattern": ([*counting, "-f", bomb("patterns.gz", b"")], "pattern"),
        "a large expression": ([*counting, "-E", "((A{999}){999}){999}"], "automaton"),
        "a deep expression": ([*counting, "-E", "(" * 9999 + "A" + ")" * 9999], "nest"),
    }
    rows = []
    for name, (command, reason) in cases.items():
        with tempfile.NamedTemporaryFile("r") as peak:
            caps: Command = ["timeout", "60", "prlimit", f"--data={1024 * MIB}"]
            start = time.perf_counter()
            timed = ["time", "-q", "-f", "%M", "-o", peak.name, *caps, *command]
            ended = subprocess.run(timed, capture_output=True, text=True, check=False)
            seconds = time.perf_counter() - start
            print(ended.stderr[-300:], end="", file=sys.stderr)
            require(ended.returncode == 2 and reason in ended.stderr, f"the refusal of {name}")
            rows.append([name, f"{seconds:.2f}", f"{int(peak.read()) * 1024 / MB:.0f}"])
    print_table("Refusals", ["", "seconds", "peak MB"], rows)


def measure(text: Path, work: Path) -> None:
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir()
    dna = text.read_bytes().replace(b"\n", b"")
    with chdir(work):
        run_measured(build("dna", dna[: 20 * MB], "--format", "raw"))
        time_refusals()
        time_growth(dna)
    shutil.rmtree(work)
