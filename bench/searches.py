"""Times the searches beyond an exact string beside ripgrep and bowtie, and compares answers."""

import random
import subprocess
import time
from contextlib import chdir
from pathlib import Path

import contestants
import inputs
from contestants import HUGE_PAGES, PIECES, SELFDEX, Command
from inputs import EVERYTHING, require
from measuring import output_of, print_table, race, run_measured

GREPS = [
    ["-E", r"spin_lock_irq\w+\(&dev->\w+"],
    ["-i", "kmem_cache_alloc_LRU"],
    ["-i", "kstrtobool"],
    ["-E", r"\bk[mz]alloc_node\("],
    ["-E", r"\w+_trylock\(&\w+->mutex"],
    ["-E", r"^#include <linux/\w*zstd\w*\.h>$"],
    ["-E", r"\b[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\b"],
]
SCANS = [
    ["-c", "-E", ".{120,}"],
    ["-c", "-E", r"\b\w{40,}\b"],
    ["-c", "-F", "e"],
    ["-l", "-F", " "],
    ["-l", "-E", r"\w"],
]
READS = 100_000
COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")


def grep(debs: Path, work: Path) -> None:
    (root, index), rows = inputs.indexed_tree(debs, work), []
    with chdir(work):
        for flag, pattern in GREPS:
            ours: Command = [SELFDEX, "grep", index, "--threads", "1", flag, "-e", pattern]
            theirs: Command = ["rg", "-n", *EVERYTHING, "-e", pattern, root]
            theirs += ["-i", "-F"] if flag == "-i" else []
            lines = output_of(ours)
            require(lines == output_of([*theirs, "--sort", "path"]), f"the lines of {pattern}")
            alone, both = race(ours, [*theirs, "-j1"], 3), race(ours, theirs, 3)
            rows.append([f"`{flag} {pattern}`", str(lines.count("\n")), *alone, both[2]])
    head = ["", "lines", "selfdex, ms", "rg -j1, ms", "times as fast", "against rg on all cores"]
    print_table("grep on the Linux tree, one thread, whole process, warm cache", head, rows)


def scans(debs: Path, work: Path) -> None:
    """Times the searches that no index can narrow down."""
    (root, index), rows = inputs.indexed_tree(debs, work), []
    with chdir(work):
        size = sum((root / it).stat().st_size for it in inputs.regular_files(root))
        for report, syntax, pattern in SCANS:
            flags = [report, "-e", pattern]
            theirs: Command = ["rg", "-a", *EVERYTHING, *flags, root, "--sort", "path"]
            expected, times = output_of(theirs + ["-F"] * (syntax == "-F")), []
            for threads in "12":
                ours: Command = [SELFDEX, "grep", index, *flags, "--threads", threads]
                start = time.perf_counter()
                found = output_of(ours + ["-E"] * (syntax == "-E"))
                times.append(f"{(time.perf_counter() - start) / size * 1e9:.1f}")
                require(found == expected, f"the output for {pattern}")
            rows.append([f"`{report} {syntax} '{pattern}'`", *times])
    head = ["", "one thread", "two threads"]
    print_table("Scans of the Linux tree, whole process, in ns for each byte of text", head, rows)


def draw_reads(genome: bytes, path: Path) -> None:
    """Writes reads from either strand, with 0 to 3 substitutions, and with no N."""
    rng, count = random.Random(1), 0
    with path.open("wb") as out:
        while count < READS:
            start = rng.randrange(len(genome) - 100)
            read = bytearray(genome[start : start + 100])
            if set(read) <= set(b"ACGT"):
                for _ in range(rng.randrange(4)):
                    read[rng.randrange(100)] = rng.choice(b"ACGT")
                read = read[::-1].translate(COMPLEMENT) if rng.random() < 0.5 else read
                out.write(b">r%d\n%s\n" % (count, read))
                count += 1


def align(debs: Path, work: Path) -> None:
    genome, index, reads = inputs.unpack_genome(debs, work), work / "chrX.sdx", work / "reads.fa"
    letters = b"".join(genome.read_bytes().split(b"\n")[1:]).upper()
    draw_reads(letters, reads)
    run_measured([SELFDEX, "build", genome, "-o", index])
    if not (work / "chrX.rev.2.ebwt").exists():
        run_measured(["bowtie-build", "--threads", "2", genome, work / "chrX"])
    ours: Command = [SELFDEX, "locate", index, "-f", reads, "--both-strands", "--mismatches", "2"]
    ours += ["--threads", "1"]
    theirs: Command = [*HUGE_PAGES, "bowtie", "-v", "2", "-a", "-f", "-x", work / "chrX", reads]
    theirs += ["--suppress", "5,6,7,8", "--quiet"]
    rows = (line.split("\t") for line in output_of(ours).splitlines())
    found = sorted((read, int(offset), strand) for read, _, offset, strand in rows)
    # bowtie reports no hit that covers an N of the genome.
    plain = [it for it in found if set(letters[it[1] : it[1] + 100]) <= set(b"ACGT")]
    rows = (line.split("\t") for line in output_of(theirs).splitlines())
    require(plain == sorted((it[0], int(it[3]), it[1]) for it in rows), "the reads' hits")
    print_table(
        f"{READS:,} reads of 100 bases, both strands, 2 mismatches, one thread",
        ["hits", "more, over an N", "selfdex, ms", "bowtie -v 2 -a, ms", "times as fast"],
        [[f"{len(plain):,}", str(len(found) - len(plain)), *race(ours, theirs, 3)]],
    )


def measure(folder: Path, data: Path) -> None:
    work, english = data / "inputs", folder / "english"
    work.mkdir(exist_ok=True)
    (data / "english").mkdir(exist_ok=True)
    contestants.prepare("fast", english, data / "english")
    subprocess.run([PIECES, data / "english/fast.sdx", english], check=True)
    align(folder / "debs", work)
    grep(folder / "debs", work)
