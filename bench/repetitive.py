"""Measures the `repetitive` kind beside `small` on collections of near copies, up to 20 GB."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import corpus
import queries
from contestants import SELFDEX, Command
from inputs import require
from measuring import output_of, print_table, race, run_alone

TEXTS = ["strains", "versions", "rrna"]
INDEXES = ["repetitive", "repetitive@8"]
# One strain in so many has the planted sequence.
PLANTING_RATE = 97
PLANTED = b"GATTACACATTAGTTGACCAGTAGGCTCATCGGATCCAAT"


def compare(folder: Path, data: Path, rounds: int) -> None:
    subprocess.run([sys.executable, corpus.__file__, folder, *TEXTS], check=True, stdout=sys.stderr)
    rows = []
    for text in TEXTS:
        run = queries.race(folder / text, data / text, ["small", *INDEXES], queries.MAIN, rounds)
        small = run.results["small"]
        for name in INDEXES:
            own = run.results[name]
            ratios = (f"{small.times[it] / own.times[it]:.2f}" for it in queries.MAIN)
            rows.append([f"{text}, {name}", f"{own.size:.4f}", *ratios])
    print_table("Times as fast as small", ["", "size", *queries.MAIN], rows)


def planted_offset(strain: int) -> int | None:
    return None if strain % PLANTING_RATE else 37 * strain % 900_000


def records(debs: Path, count: int) -> Iterator[bytes]:
    """Strains as FASTA, a few of them with the planted sequence."""
    for number, genome in enumerate(corpus.family(debs, count)):
        if (offset := planted_offset(number)) is not None:
            genome[offset : offset + len(PLANTED)] = PLANTED
        yield b">strain%d\n%s\n" % (number, genome)


def check_planted(index: Path, count: int) -> int:
    """Compares the planted sequence's hits with where it was put, and gives their number."""
    offsets = ((it, planted_offset(it)) for it in range(count))
    expected = [f"strain{number}\t{at}" for number, at in offsets if at is not None]
    found = output_of([SELFDEX, "locate", index, PLANTED.decode()]).splitlines()
    require(found == expected, f"the planted hits in {index.name}")
    name, offset = expected[-1].split()
    region = f"{name}:{int(offset) + 1}-{int(offset) + len(PLANTED)}"
    extracted = output_of([SELFDEX, "extract", index, region]).split()[-1]
    require(extracted == PLANTED.decode(), f"the text of {region}")
    return len(expected)


def builds(debs: Path, work: Path) -> None:
    work.mkdir(exist_ok=True)
    text, count, rows = work / "strains.fa", 2000, []
    corpus.write(text, records(debs, count), sys.maxsize)
    size = text.stat().st_size
    for kind in ("small", "repetitive"):
        index = work / f"strains-{kind}.sdx"
        seconds, peak = run_alone([SELFDEX, "build", text, "--kind", kind, "-o", index])
        check_planted(index, count)
        shares = (f"{it / size:.4f}" for it in (peak, index.stat().st_size))
        rows.append([kind, f"{seconds:.0f}", *shares])
    text.unlink()
    print_table("2 GB of strains, on all cores", ["", "seconds", "peak / text", "size"], rows)
    listing: Command = [SELFDEX, "docs", index, "--threads", "1", "GATTACA"]
    locating: Command = [SELFDEX, "locate", index, "--threads", "1", "GATTACA"]
    head = ["docs, ms", "locate, ms", "times as fast"]
    print_table("The strains that hold GATTACA", head, [race(listing, locating, 7)])


def streamed(debs: Path, work: Path) -> None:
    work.mkdir(exist_ok=True)
    index, count, started = work / "strains-20.sdx", 20_000, time.perf_counter()
    build: Command = [SELFDEX, "build", "-", "--kind", "repetitive", "-o", index]
    with tempfile.NamedTemporaryFile("r") as peak:
        timed: Command = ["time", "-f", "%M", "-o", peak.name, *build]
        with subprocess.Popen(timed, stdin=subprocess.PIPE) as process:
            assert process.stdin
            process.stdin.writelines(records(debs, count))
        require(process.returncode == 0, "the build of 20 GB")
        figures = [
            time.perf_counter() - started,
            int(peak.read()) / 1e3,
            index.stat().st_size / 1e6,
        ]
    title = f"20 GB of strains from a pipe; {check_planted(index, count)} planted hits are right"
    print_table(title, ["seconds", "peak, MB", "index, MB"], [[f"{it:.0f}" for it in figures]])
