"""Times queries on an index whose pages are not in the system's cache, beside the last release."""

import os
import random
import re
import subprocess
import time
from contextlib import chdir
from pathlib import Path
from statistics import median

import contestants
import inputs
from contestants import SELFDEX, Command
from inputs import require
from measuring import print_table

WORDS = ["kmem_cache_alloc_lru", "kstrtobool", "spin_lock_irqsave"]
COUNTS = 10_000
WARM_TURNS = 41
BLOCK_BYTES = 512


def drop_pages(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def run(command: Command) -> tuple[float, int, bytes]:
    """A process's seconds, the bytes that it read from the disk, and its output."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    require(process.returncode == 0, f"the status of {command}")
    return time.perf_counter() - start, usage.ru_inblock * BLOCK_BYTES, output


def write_patterns(root: Path, path: Path) -> None:
    rng, patterns = random.Random(1), list[bytes]()
    files = [it for it in inputs.regular_files(root) if it.endswith(".c")]
    while len(patterns) < COUNTS:
        found = re.findall(rb"[a-z][ -~]{18}[a-z]", (root / rng.choice(files)).read_bytes())
        patterns += rng.sample(found, min(1, len(found)))
    path.write_bytes(b"\n".join(patterns))


def compare(label: str, index: Path, arguments: Command, rounds: int) -> list[str]:
    programs = [SELFDEX, contestants.program_of("released-fast")]
    cold: list[list[tuple[float, int, bytes]]] = [[], []]
    for program, runs in list(zip(programs, cold, strict=True)) * rounds:
        drop_pages(index)
        runs.append(run([program, *arguments]))
    require(cold[0][0][2] == cold[1][0][2], f"the output of {label}")
    index.read_bytes()
    warm = [[run([it, *arguments])[0] for it in programs] for _ in range(WARM_TURNS)]
    row = [label, str(cold[0][0][2].count(b"\n"))]
    row += [" / ".join(f"{median(it[1] for it in runs) / 1e6:,.1f}" for runs in cold)]
    row += [" / ".join(f"{median(it[0] for it in runs) * 1000:,.0f}" for runs in cold)]
    return [*row, " / ".join(f"{median(it) * 1000:.1f}" for it in zip(*warm, strict=True))]


def measure(debs: Path, work: Path, rounds: int) -> None:
    (root, index), patterns = inputs.indexed_tree(debs, work), Path("patterns.txt")
    with chdir(work):
        write_patterns(root, patterns)
        rows = [compare(f"`grep {it}`", index, ["grep", index, it], rounds) for it in WORDS]
        rows.append(compare("one count", index, ["count", index, WORDS[0]], rounds))
        rows.append(compare(f"{COUNTS:,} counts", index, ["count", index, "-f", patterns], rounds))
    head = ["", "lines", "cold, MB read", "cold, ms", "warm, ms"]
    print_table("The Linux tree from the disk, whole process: now / the release", head, rows)
