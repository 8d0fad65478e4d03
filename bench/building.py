"""Times builds on one thread and on many, beside libsais's sort and the last release."""

import filecmp
import os
import random
import subprocess
from contextlib import chdir
from pathlib import Path

import contestants
import inputs
from contestants import CHAIN, CRATES, HUGE_PAGES, SELFDEX, STAGES, Command
from inputs import EVERYTHING, require
from measuring import output_of, print_table, run_alone

MANY_THREADS = 16
QUICKEST_BUDGET = 5.5
HUMAN_BASES = 3_100_000_000
CHROMOSOMES = 24
PIECE = 1 << 20
THREADS_HEAD = ["", "one thread, s", "two, times as fast", "one against the release"]
THREADS_HEAD += ["peak / text", "on two"]


def on_threads(label: str, size: int, commands: list[Command], rounds: int) -> list[str]:
    """`commands` are a build on one thread, on two, and the release's on one. Each ends with its
    index. They take turns, and each one's quickest round counts."""
    runs = [[run_alone(it) for it in commands] for _ in range(rounds)]
    (one, peak), (two, peak_on_two), (released, _) = map(min, zip(*runs, strict=True))
    require(filecmp.cmp(commands[0][-1], commands[1][-1], shallow=False), f"{label} on two threads")
    ratios = [one / two, released / one, peak / size, peak_on_two / size]
    return [label, f"{one:.1f}", *(f"{it:.2f}" for it in ratios)]


def measure(texts: dict[Path, Path], kinds: list[str], rounds: int) -> None:
    rows = []
    for text, work in texts.items():
        sort = float(output_of([*HUGE_PAGES, CRATES, "sort", text, work]))
        for kind in kinds:
            commands = [
                contestants.build_command(name, text, work / f"{name}-on-{threads}.sdx", threads)
                for name, threads in [(kind, 1), (kind, 2), (f"released-{kind}", 1)]
            ]
            row = on_threads(f"{text.name}, {kind}", text.stat().st_size, commands, rounds)
            rows.append([*row, f"{float(row[1]) / sort:.2f}"])
    print_table("Building, whole process", [*THREADS_HEAD, "one / libsais"], rows)


def tree(debs: Path, work: Path) -> None:
    work.mkdir(exist_ok=True)
    root, released = inputs.unpack_tree(debs, work), contestants.program_of("released-fast")
    builds = [(SELFDEX, "1", "linux-on-1.sdx"), (SELFDEX, "2", "linux.sdx")]
    commands: list[Command] = [
        [program, "build", root, *EVERYTHING, "--threads", threads, "-o", index]
        for program, threads, index in [*builds, (released, "1", "linux-released.sdx")]
    ]
    with chdir(work):
        size = sum((root / it).stat().st_size for it in inputs.regular_files(root))
        print_table(
            "Building, whole process", THREADS_HEAD, [on_threads("Linux", size, commands, 1)]
        )


def stage_times(text: Path, work: Path, threads: int) -> dict[str, tuple[float, float]]:
    """For each stage, the CPU seconds of all threads, and of the longest chain of work."""
    command: Command = [STAGES, text, str(threads), work / "stages.sdx"]
    environment = os.environ | {"LD_PRELOAD": str(CHAIN)}
    said = subprocess.run(command, env=environment, check=True, stderr=subprocess.PIPE, text=True)
    marks = [(it[2], float(it[0]), float(it[1])) for it in map(str.split, said.stderr.splitlines())]
    return {
        stage: (later[1] - total, later[2] - chain)
        for (stage, total, chain), later in zip(marks, marks[1:], strict=False)
    }


def by_stage(texts: dict[Path, Path]) -> None:
    rows, stages = [], ["reading", "sorting", "sampling", "merging", "encoding", "writing"]
    for text, work in texts.items():
        alone = sum(total for total, _ in stage_times(text, work, 1).values())
        times = stage_times(text, work, MANY_THREADS)
        shares = [(total / alone, chain / alone) for total, chain in (times[it] for it in stages)]
        shares.append((sum(it[0] for it in shares), sum(it[1] for it in shares)))
        rows.append([text.name, *(f"{total:.2f} / {chain:.3f}" for total, chain in shares)])
    title = f"{MANY_THREADS} threads: all CPU time / the longest chain, over one thread's time"
    print_table(title, ["", *stages, "whole"], rows)


def write_genome(dna: bytes, path: Path) -> None:
    """Random pieces of real DNA, each with its bases renamed at random and perhaps reversed."""
    rng = random.Random(1)
    with path.open("wb") as out:
        for number in range(CHROMOSOMES):
            out.write(b">chr%d\n" % number)
            for _ in range(HUMAN_BASES // CHROMOSOMES // PIECE + 1):
                start, bases = rng.randrange(len(dna) - PIECE), bytes(rng.sample(b"ACGT", 4))
                piece = dna[start : start + PIECE].translate(bytes.maketrans(b"ACGT", bases))
                out.write(piece[:: rng.choice([1, -1])] + b"\n")


def check_genome(genome: Path, index: Path) -> int:
    """Compares the hits of a pattern from each chromosome with a scan, and gives their number."""
    records = genome.read_bytes().split(b">")[1:]
    chromosomes = [it.partition(b"\n")[2].replace(b"\n", b"") for it in records]
    hits = 0
    for pattern in (it[len(it) // 2 :][:24] for it in chromosomes[::4]):
        expected = [
            [f"chr{number}", str(at)]
            for number, bases in enumerate(chromosomes)
            for at in inputs.scan(bases, pattern)
        ]
        found = output_of([SELFDEX, "locate", index, pattern.decode()]).splitlines()
        require([it.split()[-2:] for it in found] == expected, f"the hits of {pattern!r}")
        hits += len(expected)
    return hits


def human_genome(dna: Path, work: Path) -> None:
    work.mkdir(exist_ok=True)
    genome, index, rows = work / "human.fa", work / "human.sdx", []
    if not genome.exists():
        write_genome(dna.read_bytes().replace(b"\n", b""), genome)
    for text in (dna, genome):
        size = text.stat().st_size
        flags = ["--memory", str(int(QUICKEST_BUDGET * size))]
        flags += ["--format", "raw" if text == dna else "fasta"]
        seconds, peak = run_alone([SELFDEX, "build", text, *flags, "-o", index])
        require(peak <= QUICKEST_BUDGET * size, f"the peak of {peak} bytes for {text.name}")
        figures = [f"{seconds:.0f}", f"{seconds / size * 1e9:.1f}", f"{peak / size:.2f}"]
        rows.append([f"{size / 1e6:,.0f} MB", *figures])
    hits = check_genome(genome, index)
    genome.unlink()
    title = (
        f"DNA within {QUICKEST_BUDGET} times its size, on all cores; {hits} hits agree with a scan"
    )
    print_table(title, ["", "seconds", "ns for each byte", "peak / text"], rows)
