"""Times builds within a memory budget, builds past 2^32 bytes, and append and merge."""

import filecmp
import json
import mmap
import random
import re
import shutil
import subprocess
import sys
from pathlib import Path

import corpus
from contestants import SELFDEX, Command
from measuring import output_of, print_table, run_alone, run_measured

BOUNDED = ["fast", "small", "ssa", "rlfm"]
MIB = 1 << 20
HUGE = (1 << 32) + 200 * MIB


def build(text: Path, index: Path, *flags: str) -> Command:
    return [SELFDEX, "build", text, "--format", "raw", "-o", index, *flags]


def least_budget(command: Command) -> int:
    said = subprocess.run([*command, "--memory", "1K"], capture_output=True, text=True, check=False)
    return int(re.findall(r"--memory (\d+)M", said.stderr)[0]) * MIB


def within_budgets(text: Path, work: Path, kind: str, shares: list[float]) -> list[list[str]]:
    """Builds with each share of the text's size as the budget; 0 means the least budget allowed."""
    free, bounded, size, rows = work / "free.sdx", work / "bounded.sdx", text.stat().st_size, []
    unbounded, _ = run_measured(build(text, free, "--kind", kind))
    command = build(text, bounded, "--kind", kind)
    for share in shares:
        budget = int(share * size) or least_budget(command)
        seconds, peak = run_alone([*command, "--memory", str(budget)])
        if peak > budget or not filecmp.cmp(free, bounded, shallow=False):
            sys.exit(f"{text}, {kind}: took {peak} bytes of {budget}, or gave another file")
        ratios = (f"{it:.2f}" for it in (budget / size, peak / size, seconds / unbounded))
        rows.append([f"{text.name}, {kind}", f"{unbounded:.1f}", *ratios])
    return rows


def measure(texts: list[Path], work: Path) -> None:
    work.mkdir(exist_ok=True)
    sources = texts[0].with_name("sources")
    (work / "one-byte").write_bytes(b"a" * 200 * MIB)
    (work / "ten-copies").write_bytes(sources.read_bytes()[: 20 * MIB] * 10)
    rows = within_budgets(sources, work, "fast", [1.5, 1, 0])
    for kind in BOUNDED[1:]:
        rows += within_budgets(sources, work, kind, [1.5, 0])
    for text in [*(it for it in texts if it != sources), work / "one-byte", work / "ten-copies"]:
        rows += within_budgets(text, work, "fast", [1.5])
    head = ["", "seconds unbounded", "budget / text", "peak / text", "time / unbounded"]
    print_table("Building within a budget, on all cores", head, rows)
    print_table(
        "Joining, on all cores",
        ["", "seconds for one build", "append 1% / that", "merge halves / that"],
        [time_joins(sources, work, kind) for kind in ("fast", "small")],
    )


def time_joins(text: Path, work: Path, kind: str) -> list[str]:
    """Times append and merge, each of which must give the same file as a single build."""
    whole, times = text.read_bytes(), []
    for share in (0.99, 0.5):
        cut, parts = int(share * len(whole)), [work / "first", work / "second"]
        parts[0].write_bytes(whole[:cut])
        parts[1].write_bytes(whole[cut:])
        one, joined, other = (work / f"{it}.sdx" for it in ("one", "joined", "other"))
        seconds, _ = run_measured([*build(parts[0], one, "--kind", kind), parts[1]])
        run_measured(build(parts[0], joined, "--kind", kind))
        command: Command = [SELFDEX, "append", joined, parts[1], "--format", "raw"]
        if share == 0.5:
            run_measured(build(parts[1], other, "--kind", kind))
            command = [SELFDEX, "merge", joined, other, "-o", joined]
        times.append((seconds, run_measured(command)[0] / seconds))
        if not filecmp.cmp(one, joined, shallow=False):
            sys.exit(f"{command[1]} of {text} gave another file than one build")
    return [kind, f"{times[0][0]:.1f}", *(f"{ratio:.2f}" for _, ratio in times)]


def write_huge(path: Path, texts: list[Path]) -> None:
    """Joins the texts, with filler before the last: random pieces of it, with permuted letters."""
    rng, last = random.Random(1), texts[-1].read_bytes()
    with path.open("wb") as out:
        for text in texts[:-1]:
            with text.open("rb") as file:
                shutil.copyfileobj(file, out)
        letters = bytearray(b"abcdefghijklmnopqrstuvwxyz")
        while out.tell() < HUGE - len(last):
            table = bytes.maketrans(letters, bytes(rng.sample(letters, len(letters))))
            start = rng.randrange(len(last) - MIB)
            out.write(last[start : start + MIB].translate(table))
        out.write(last)


def check_huge(text: Path, index: Path) -> int:
    """Compares queries around 2^31 and 2^32 with a scan, and gives the number of hits."""
    hits = 0
    with text.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as plain:
        middles = [1 << 31, 1 << 32, len(plain) - 40]
        # The rows of the greatest suffixes lie past 2^32 too.
        patterns = [b"~~ ", b"}}}}", b"zzy"]
        patterns += [plain[it + off : it + off + 16] for it in middles for off in (-16, -8, 0, 9)]
        for pattern in patterns:
            found = [-1]
            while (at := plain.find(pattern, found[-1] + 1)) >= 0:
                found.append(at)
            asked: Command = [index, "--hex", pattern.hex(), "--json"]
            count = json.loads(output_of([SELFDEX, "count", *asked]))["count"]
            lines = output_of([SELFDEX, "locate", *asked]).splitlines()
            if count != len(lines) or [json.loads(it)["offset"] for it in lines] != found[1:]:
                sys.exit(f"{index}: the hits of {pattern!r} are not those of a scan")
            hits += count
        for start in (it - MIB for it in middles):
            flags = ["--from", str(start), "--length", str(2 * MIB)]
            got = subprocess.run(
                [SELFDEX, "extract", index, *flags], capture_output=True, check=True
            )
            if got.stdout != plain[start : start + 2 * MIB]:
                sys.exit(f"{index}: the text from {start} on is wrong")
    return hits


def past_32_bits(folder: Path, work: Path) -> None:
    work.mkdir(exist_ok=True)
    text, index, rows = work / "huge", work / "huge.sdx", []
    corpus.write(folder / "linux", corpus.linux_files(folder / "debs", lambda _: True), sys.maxsize)
    write_huge(
        text, [folder / it for it in ("linux", "dna", "proteins", "xml", "english", "sources")]
    )
    seconds, peak = run_measured(build(text, index))
    figures = [f"{seconds:.0f}", f"{peak / 1e9:.1f}", f"{index.stat().st_size / HUGE:.3f}"]
    rows.append(["real and generated", *figures, f"{check_huge(text, index):,} hits"])

    with text.open("wb") as out:
        out.writelines(b"a" * (MIB - 1) + b"b" for _ in range(HUGE // MIB))
    seconds, peak = run_measured(build(text, index, "--count-only"))
    count = int(output_of([SELFDEX, "count", index, "aa"]))
    if count != HUGE // MIB * (MIB - 2):
        sys.exit(f"{index}: {count} is not the count of aa")
    figures = [f"{seconds:.0f}", f"{peak / 1e9:.1f}", f"{index.stat().st_size / HUGE:.3f}"]
    rows.append(["nearly one byte, count only", *figures, f"a count of {count:,}"])
    text.unlink()
    head = ["", "seconds", "peak GB", "index / text", "agrees with a scan"]
    print_table(f"{HUGE / 1e9:.1f} GB in one document, with the memory that is free", head, rows)
