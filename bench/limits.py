"""Sets our times beside what the memory allows, also as the text grows."""

import subprocess
import sys
import tempfile
from pathlib import Path

import contestants
import corpus
import queries
from contestants import MEMORY, OURS
from measuring import figure, output_of, print_table, run_measured

# Cachegrind's size, ways and line size. The cache is so small that its misses count the distinct
# lines that a query reads.
SIMULATED_CACHE = f"{512 << 10},8,64"


def memory_times(size: int) -> list[float]:
    """The nanoseconds of a dependent read and of an overlapped read, within `size` bytes."""
    return list(map(float, output_of([MEMORY, str(size)]).split()))


def simulate(index: Path, work: Path, operations: list[str]) -> tuple[int, int]:
    """The instructions of a whole process, and its reads that miss the simulated cache."""
    with tempfile.NamedTemporaryFile("r") as counts:
        flags = [
            "--cache-sim=yes",
            f"--LL={SIMULATED_CACHE}",
            f"--cachegrind-out-file={counts.name}",
        ]
        command = ["valgrind", "--tool=cachegrind", *flags, str(OURS), "map", str(index), str(work)]
        asked = "".join(f"{operation}\n" for operation in operations)
        subprocess.run(command, input=asked, text=True, check=True, capture_output=True)
        lines = dict(it.split(":", 1) for it in counts if it.startswith(("events:", "summary:")))
    totals = dict(zip(lines["events"].split(), map(int, lines["summary"].split()), strict=True))
    return totals["Ir"], totals["DLmr"]


def compare_with_memory(texts: dict[Path, Path], kinds: list[str], rounds: int) -> None:
    rows = []
    for text, work in texts.items():
        expected = queries.expected_answers(text, work)
        for kind, result in queries.race(text, work, kinds, queries.MAIN, rounds).results.items():
            index = work / f"{kind}.sdx"
            dependent, overlapped = memory_times(index.stat().st_size)
            idle = simulate(index, work, [])
            for operation, time in result.times.items():
                units, busy = (
                    expected[queries.workload_of(operation)][0],
                    simulate(index, work, [operation]),
                )
                instructions, lines = ((a - b) / units for a, b in zip(busy, idle, strict=True))
                read = dependent if operation == "count" else overlapped
                figures = [figure(instructions), f"{lines:.2f}", figure(read), figure(time)]
                rows.append(
                    [f"{text.name}, {kind}, {operation}", *figures, f"{time / lines / read:.2f}"]
                )
    head = ["for each unit", "instructions", "lines", "ns a line", "ns", "/ the lines' time"]
    print_table("Beside the memory: dependent reads for count, else overlapped", head, rows)


def scale(folder: Path, data: Path, rounds: int) -> None:
    """Times `fast` on the first 20 and 200 MiB of the Linux tree's files, and on all of them."""
    rows = []
    for name, limit in {"linux-20": 20 << 20, "linux-200": 200 << 20, "linux": sys.maxsize}.items():
        text, work = folder / name, data / name
        corpus.write(text, corpus.linux_files(folder / "debs", lambda _: True), limit)
        work.mkdir(exist_ok=True)
        seconds, _ = run_measured(contestants.build_command("fast", text, work / "fast.sdx"))
        times = queries.race(text, work, ["fast"], queries.MAIN, rounds).results["fast"].times
        memory, size = memory_times((work / "fast.sdx").stat().st_size), text.stat().st_size
        figures = [*memory, *times.values(), seconds * 1e9 / size]
        rows.append([f"{size / 1e6:,.0f} MB", *map(figure, figures)])
    head = ["", "dependent read", "overlapped read", *queries.MAIN, "build, each byte"]
    print_table("fast as the text grows, in nanoseconds", head, rows)
