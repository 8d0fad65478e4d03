"""Times a biologist's jobs on chromosome X beside the usual tools, and compares the answers."""

import random
import shutil
import subprocess
import time
from collections import defaultdict
from contextlib import chdir
from pathlib import Path

import inputs
from contestants import HUGE_PAGES, SELFDEX, Command, install
from inputs import require
from measuring import output_of, print_table, race, run_measured
from searches import COMPLEMENT

READS, GUIDES, PRIMERS, REGIONS = 100_000, 1000, 100, 100_000
EDITS = 3
CODES = {"A": "RWMN", "C": "YSMN", "G": "RSKN", "T": "YWKN"}
INDEX, GENOME = "chrX.sdx", "plain.fa"
LOCATE: Command = [SELFDEX, "locate", INDEX, "--both-strands", "--threads", "1"]


def piece_of(genome: bytes, length: int, rng: random.Random) -> bytes:
    """A piece of either strand that has no N."""
    while True:
        piece = genome[(start := rng.randrange(len(genome) - length)) : start + length]
        if set(piece) <= set(b"ACGT"):
            return piece if rng.random() < 0.5 else piece[::-1].translate(COMPLEMENT)


def write_fasta(path: str, sequences: list[bytes]) -> None:
    Path(path).write_bytes(b"".join(b">s%d\n%s\n" % it for it in enumerate(sequences)))


def rows_of(command: Command) -> list[list[str]]:
    return [it.split("\t") for it in output_of(command).splitlines() if not it.startswith("@")]


def read_of(genome: bytes, rng: random.Random) -> bytes:
    """100 bases with 0 to 3 errors, of which a third are insertions or deletions."""
    read = bytearray(piece_of(genome, 100 + EDITS, rng))
    for _ in range(rng.randint(0, EDITS)):
        at, (removed, added) = rng.randrange(97), rng.choice([(1, 1)] * 4 + [(1, 0), (0, 1)])
        read[at : at + removed] = rng.choices(b"ACGT", k=added)
    return bytes(read[:100])


def loci_of(records: list[list[str]]) -> dict[tuple[str, int], list[int]]:
    """The positions of each read on each strand."""
    loci = defaultdict(list)
    for name, flag, _, position, *_ in records:
        if not int(flag) & 4:
            loci[name, int(flag) & 16].append(int(position))
    return loci


def lacking(loci: dict[tuple[str, int], list[int]], other: dict[tuple[str, int], list[int]]) -> int:
    """The loci that overlap none of the others. Tools choose different starts within a repeat."""
    return sum(
        all(abs(position - it) >= 100 for it in other.get(key, []))
        for key, positions in loci.items()
        for position in positions
    )


def reads(genome: bytes, rng: random.Random) -> list[list[str]]:
    write_fasta("edited.fa", [read_of(genome, rng) for _ in range(READS)])
    ours: Command = [*LOCATE, "-f", "edited.fa", "--edits", str(EDITS), "--sam"]
    Path("ours.sam").write_text(output_of(ours))
    run_measured(["samtools", "sort", "ours.sam", "-o", "ours.bam"])
    checked = subprocess.run(
        ["samtools", "calmd", "ours.bam", GENOME], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    )
    require(checked.returncode == 0 and not checked.stderr, "samtools calmd's NM")
    found = loci_of(rows_of(["samtools", "view", "ours.bam"]))

    if not Path("yara.sa.val").exists():
        run_measured(["yara_indexer", GENOME, "-o", "yara"])
    yara: Command = [*HUGE_PAGES, "yara_mapper", "yara", "edited.fa", "-t", "1", "-y", "full"]
    yara += ["-e", str(EDITS), "-s", str(EDITS), "-sa", "record", "-o", "theirs.sam"]
    razers: Command = [*HUGE_PAGES, "razers3", GENOME, "edited.fa", "-tc", "0", "-rr", "100"]
    razers += ["-i", str(100 - EDITS), "-m", "1000000", "-o", "theirs.sam"]
    rows = []
    for name, theirs, turns in (("Yara", yara, 3), ("RazerS 3", razers, 1)):
        times = race(ours, theirs, turns)
        loci = loci_of(rows_of(["cat", "theirs.sam"]))
        require(lacking(loci, found) == 0, f"the loci of {name}")
        hits = f"{sum(map(len, found.values())):,}, of which it lacks {lacking(found, loci)}"
        rows.append([f"{READS:,} reads, {EDITS} edits", name, hits, *times])
    return rows


def guides(genome: bytes, rng: random.Random) -> list[str]:
    sites = (it for it in iter(lambda: piece_of(genome, 23, rng), None) if it.endswith(b"GG"))
    write_fasta("guides.fa", [next(sites)[:20] for _ in range(GUIDES)])
    if not Path("chrX.rev.2.ebwt").exists():
        run_measured(["bowtie-build", "--threads", "2", GENOME, "chrX"])
    ours: Command = [*LOCATE, "-f", "guides.fa", "--pam", "NGG", "--mismatches", "3"]
    theirs: Command = [*HUGE_PAGES, "bowtie", "-v", "3", "-a", "-f", "-x", "chrX", "guides.fa"]
    theirs += ["--suppress", "5,6,7,8", "--quiet"]
    found = {(it[0], int(it[2]), it[3]) for it in rows_of(ours)}
    # bowtie reports no hit that covers an N of the genome.
    found = {it for it in found if set(genome[it[1] : it[1] + 20]) <= set(b"ACGT")}
    hits = ((it[0], int(it[3]), it[1]) for it in rows_of(theirs))
    expected = {
        (name, at, strand)
        for name, at, strand in hits
        if (
            genome[at + 21 : at + 23] == b"GG"
            if strand == "+"
            else genome[at - 3 : at - 1] == b"CC"
        )
    }
    require(found == expected, "the guides' hits")
    return [f"{GUIDES:,} guides", "`bowtie -v 3 -a`", f"{len(found):,}", *race(ours, theirs, 3)]


def primers(genome: bytes, rng: random.Random) -> list[str]:
    def degenerate(primer: str) -> bytes:
        coded = rng.sample(range(len(primer)), 3)
        letters = (rng.choice(CODES[it]) if at in coded else it for at, it in enumerate(primer))
        return "".join(letters).encode()

    write_fasta(
        "primers.fa", [degenerate(piece_of(genome, 20, rng).decode()) for _ in range(PRIMERS)]
    )
    ours: Command = [*LOCATE, "-f", "primers.fa", "--iupac"]
    theirs: Command = [
        "seqkit",
        "locate",
        "-d",
        "-i",
        "-j",
        "1",
        "--bed",
        "-f",
        "primers.fa",
        GENOME,
    ]
    found = {(it[0], it[2], it[3]) for it in rows_of(ours)}
    # seqkit takes many minutes, so one run gives both its answer and its time.
    start = time.perf_counter()
    expected = {(it[3], it[1], it[5]) for it in rows_of(theirs)}
    they, we = (time.perf_counter() - start) * 1000, run_measured(ours)[0] * 1000
    require(found == expected, "the primers' hits")
    times = [f"{we:.1f}", f"{they:.0f}", f"{they / we:.0f}"]
    return [f"{PRIMERS} primers", "`seqkit locate -d`", f"{len(found):,}", *times]


def maximal_matches(genome: bytes) -> list[str]:
    """bwa replaces each N by a random base, so both tools get the genome without them."""
    if not Path("bases.fa.sa").exists():
        write_fasta("bases.fa", [genome.replace(b"N", b"")])
        run_measured(["bwa", "index", "bases.fa"])
    run_measured([SELFDEX, "build", "bases.fa", "-o", "bases.sdx"])
    ours: Command = [
        SELFDEX,
        "longest",
        "bases.sdx",
        *LOCATE[3:],
        "-f",
        "edited.fa",
        "--min-length",
        "19",
    ]
    theirs: Command = [
        *HUGE_PAGES,
        "bwa",
        "fastmap",
        "-l",
        "19",
        "-w",
        "0",
        "bases.fa",
        "edited.fa",
    ]
    found = [
        (name, int(start), int(start) + int(length), int(count))
        for name, start, length, count in rows_of(ours)
    ]
    expected, read = [], ""
    for tag, *fields in rows_of(theirs):
        if tag == "SQ":
            read = fields[0]
        elif tag == "EM":
            expected.append((read, int(fields[0]), int(fields[1]), int(fields[2])))
    require(sorted(found) == sorted(expected), "the maximal matches")
    return [
        f"maximal matches of {READS:,} reads",
        "`bwa fastmap`",
        f"{len(found):,}",
        *race(ours, theirs, 3),
    ]


def regions(name: str, length: int, rng: random.Random) -> list[str]:
    with open("regions.bed", "w") as bed:
        for _ in range(REGIONS):
            start = rng.randrange(length - 500)
            print(
                name,
                start,
                start + rng.randint(1, 500),
                ".",
                0,
                rng.choice("+-"),
                sep="\t",
                file=bed,
            )
    ours: Command = [SELFDEX, "extract", INDEX, "--regions", "regions.bed", "--stranded", "--fasta"]
    ours += ["--width", "0", "--threads", "1"]
    theirs: Command = ["bedtools", "getfasta", "-s", "-fi", GENOME, "-bed", "regions.bed"]
    require(output_of(ours) == output_of(theirs), "the regions' bytes")
    return [f"{REGIONS:,} regions", "`bedtools getfasta -s`", "", *race(ours, theirs, 3)]


def measure(debs: Path, work: Path) -> None:
    if not all(
        map(shutil.which, ["samtools", "bedtools", "seqkit", "bwa", "yara_mapper", "razers3"])
    ):
        install(["samtools", "bedtools", "seqkit", "bwa", "seqan-apps"])
    work.mkdir(exist_ok=True)
    original = inputs.unpack_genome(debs, work)
    with chdir(work):
        shutil.copyfile(original, GENOME)
        header, *lines = original.read_bytes().split(b"\n")
        name, genome = header[1:].split()[0].decode(), b"".join(lines).upper()
        run_measured([SELFDEX, "build", GENOME, "-o", INDEX])
        run_measured(["samtools", "faidx", GENOME])
        rows = [
            *reads(genome, random.Random(1)),
            guides(genome, random.Random(2)),
            primers(genome, random.Random(3)),
            maximal_matches(genome),
            regions(name, len(genome), random.Random(4)),
        ]
    head = ["", "peer", "hits", "selfdex, ms", "peer, ms", "times as fast"]
    print_table("Chromosome X, both strands, one thread, whole processes", head, rows)
