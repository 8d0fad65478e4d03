"""Builds from files as people have them, checks the answers, and times grep beside ripgrep."""

import filecmp
import gzip
import json
import os
import random
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path

import pyarrow
import pyarrow.csv
import pyarrow.parquet

import corpus
from contestants import SELFDEX, Command, is_stale
from measuring import output_of, print_table, race, run_alone, run_measured

EVERYTHING = ["--hidden", "--no-ignore"]
IDENTIFIERS = [
    "kfree_const",
    "kmem_cache_alloc_lru",
    "kvmalloc_array",
    "kstrtobool",
    "mutex_trylock",
    "kzalloc_node",
]
ROW_LENGTH = 2000
ROW_END = '");\n'
MANY = 10_000_000
BUILD_HEAD = ["", "index, MB", "seconds", "reading", "adds"]


def require(holds: bool, what: str) -> None:
    if not holds:
        sys.exit(f"wrong: {what}")


def build(label: str, arguments: Command, index: Path) -> list[str]:
    """Times a build. The program's first message comes when reading ends, which times that part."""
    start = time.perf_counter()
    with subprocess.Popen(
        [SELFDEX, "build", *arguments, "-o", index], stderr=subprocess.PIPE
    ) as process:
        said = [(time.perf_counter() - start, line) for line in process.stderr or []]
    require(process.returncode == 0, f"the build of {label} said {said}")
    reading, whole = said[0][0], time.perf_counter() - start
    size = f"{index.stat().st_size / 1e6:.1f}"
    return [label, size, f"{whole:.1f}", f"{reading:.2f}", f"{reading / (whole - reading):.1%}"]


def scan(text: bytes, pattern: bytes) -> Iterator[int]:
    at = text.find(pattern)
    while at >= 0:
        yield at
        at = text.find(pattern, at + 1)


def packed_genome(debs: Path) -> Path:
    data = corpus.unpack(debs, "smalt-examples") / "usr/share/doc/smalt/test/data"
    return data / "hs37chrXtrunc.fa.gz"


def unpack_genome(debs: Path, work: Path) -> Path:
    (work / "chrX.fa").write_bytes(gzip.decompress(packed_genome(debs).read_bytes()))
    return work / "chrX.fa"


def genome(debs: Path, work: Path) -> list[list[str]]:
    packed, plain, index = packed_genome(debs), unpack_genome(debs, work), work / "chrX.sdx"
    rows = [build("chromosome X", [plain], index), build("chromosome X, gzip", [packed], index)]
    letters = b"".join(plain.read_bytes().split(b"\n")[1:]).upper()
    for reads in sorted(packed.parent.glob("hs37*.fq.gz")):
        lines = gzip.decompress(reads.read_bytes()).splitlines()
        expected = [
            (header[1:].split()[0].decode(), at)
            for header, read in zip(lines[::4], lines[1::4], strict=True)
            for at in scan(letters, read.upper())
        ]
        done = subprocess.run([SELFDEX, "locate", index, "-f", reads], stdout=subprocess.PIPE)
        require(done.returncode == (0 if expected else 1), f"the status for {reads.name}")
        hits = map(str.split, done.stdout.decode().splitlines())
        require([(name, int(at)) for name, _, at in hits] == expected, f"the hits of {reads.name}")
        print(f"{reads.name}: {len(expected)} hits of {len(lines) // 4} reads agree with a scan")
    return rows


def regular_files(root: Path) -> list[str]:
    paths = (Path(folder, name) for folder, _, names in os.walk(root) for name in names)
    return sorted(str(path.relative_to(root)) for path in paths if not path.is_symlink())


def unpack_tree(debs: Path, work: Path) -> Path:
    """Unpacks the Linux tree, and gives its path relative to `work`."""
    (archive,) = corpus.unpack(debs, "linux-source-6.1").glob("usr/src/*.tar.xz")
    if not (work / "linux-source-6.1").exists():
        subprocess.run(["tar", "xf", archive], cwd=work, check=True)
    return Path("linux-source-6.1")


def indexed_tree(debs: Path, work: Path) -> tuple[Path, Path]:
    """The Linux tree and its index, relative to `work`."""
    work.mkdir(exist_ok=True)
    root, index = unpack_tree(debs, work), Path("linux.sdx")
    with chdir(work):
        if is_stale(index, SELFDEX):
            run_measured([SELFDEX, "build", root, *EVERYTHING, "-o", index])
    return root, index


def tree(debs: Path, work: Path) -> list[list[str]]:
    root, index, back = unpack_tree(debs, work), Path("linux.sdx"), Path("back")
    with chdir(work):
        built = build("Linux tree", [root, *EVERYTHING], index)

        rows = []
        for word in IDENTIFIERS:
            ours: Command = [SELFDEX, "grep", index, word]
            theirs: Command = ["rg", "-n", "-F", *EVERYTHING, word, root]
            lines = output_of(ours)
            require(lines == output_of([*theirs, "--sort", "path"]), f"the lines of {word}")
            rows.append([word, str(lines.count("\n")), *race(ours, theirs, 7)])
        head = ["", "lines", "selfdex grep, ms", "rg -n -F, ms", "times as fast"]
        print_table("The Linux tree, whole process, warm cache", head, rows)

        shutil.rmtree(back, ignore_errors=True)
        seconds, _ = run_measured([SELFDEX, "restore", index, "-o", back])
        files = regular_files(root)
        same, _, _ = filecmp.cmpfiles(root, back / root, files, shallow=False)
        require(files == same == regular_files(back / root), "the restored tree")
        print(f"\nrestore gave all {len(files):,} files back in {seconds:.0f} s")
        shutil.rmtree(back)
    return [built]


def short_documents(sources: Path, work: Path) -> list[list[str]]:
    """The same bytes as one document and as many, whose indexes differ by what documents cost."""
    whole, records = work / "whole.txt", work / "short.jsonl"
    plain = bytes(it if 32 <= it < 127 and it not in b'"\\' else 32 for it in range(256))
    text = sources.read_bytes()[: 16 * MANY].translate(plain)
    whole.write_bytes(text)
    with records.open("wb") as out:
        out.writelines(b'{"text": "%s"}\n' % text[at : at + 16] for at in range(0, len(text), 16))
    one, many = work / "whole.sdx", work / "short.sdx"
    build("one document", [whole], one)
    built = build("ten million JSON Lines of 16 bytes", [records], many)
    extra = (many.stat().st_size - one.stat().st_size) / MANY
    times = race([SELFDEX, "count", many, "static"], [SELFDEX, "count", one, "static"], 21)
    print(f"\nEach document costs {extra:.1f} bytes. A count takes {times[0]} ms, not {times[1]}")
    return [built]


def record_formats(sources: Path, work: Path) -> list[list[str]]:
    """One corpus in each format that has fields. All must give the same index."""
    text = sources.read_bytes().decode(errors="replace")
    rows = [
        {"id": at, "text": text[at : at + ROW_LENGTH]} for at in range(0, len(text), ROW_LENGTH)
    ]
    table, files = pyarrow.Table.from_pylist(rows), {}
    for codec in ("snappy", "zstd", "gzip", "brotli"):
        files[f"Parquet, {codec}"] = path = work / f"{codec}.parquet"
        pyarrow.parquet.write_table(table, path, compression=codec)
    files["CSV"], files["a JSON array"] = work / "rows.csv", work / "rows.json"
    pyarrow.csv.write_csv(table, files["CSV"])
    files["a JSON array"].write_text(json.dumps(rows))
    index, built, counts = work / "rows.sdx", [], set()
    for label, path in files.items():
        built.append(build(f"sources as {label}", [path, "--text-field", "text"], index))
        counts.add(output_of([SELFDEX, "count", index, ROW_END]))
    require(counts == {f"{sum(str(it['text']).count(ROW_END) for it in rows)}\n"}, "the counts")
    budget: Command = ["--memory", "150M", "--name-field", "id", "-o", index]
    _, peak = run_alone([SELFDEX, "build", files["Parquet, snappy"], *budget])
    print(f"\nParquet in one row group, within 150 MiB: a peak of {peak / 2**20:.0f} MiB")
    return built


def stream_reads(work: Path) -> None:
    """Measures the memory for streaming reads, on an index too small for its pages to matter."""
    letters = bytes(random.Random(1).choices(b"ACGT", k=1100))
    reads = b"".join(
        b"@r%d\n%s\n+\n%s\n" % (at, letters[at : at + 100], b"I" * 100) for at in range(1000)
    )
    genome, index = work / "tiny.fa", work / "tiny.sdx"
    genome.write_bytes(b">tiny\n" + letters)
    build("tiny", [genome], index)
    for count in (1000, MANY):
        command: Command = [SELFDEX, "count", index, "-f", "-"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
            assert process.stdin
            process.stdin.writelines(reads for _ in range(count // 1000))
            # A child's own peak, unlike `wait4`'s, leaves out the parent that it was forked from.
            status = Path(f"/proc/{process.pid}/status").read_text()
        require(process.returncode == 0, "the count of the reads")
        print(f"{count:,} reads take {int(status.split('VmHWM:')[1].split()[0]) / 1024:.1f} MiB")


def measure(texts: Path, work: Path) -> None:
    work.mkdir(exist_ok=True)
    subprocess.run(
        [sys.executable, corpus.__file__, texts, "sources"], check=True, stdout=sys.stderr
    )
    rows = genome(texts / "debs", work) + tree(texts / "debs", work)
    rows += short_documents(texts / "sources", work)
    rows += record_formats(texts / "sources", work)
    stream_reads(work)
    print_table("Building, with decompression counted as reading", BUILD_HEAD, rows)
