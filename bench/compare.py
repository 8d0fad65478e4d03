"""Times selfdex beside its peers on real texts, and checks every answer against a scan."""

import argparse
import re
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean

import contestants
import inputs
from contestants import BENCH, CRATES, SELFDEX, WORKLOAD, Command, Contestant
from measuring import output_of, print_table, race, run_measured

TEXTS = ["dna", "english", "proteins", "sources", "xml"]
OPERATIONS = ["count", "batched", "locate", "extract"]
# Each of our indexes, and the peer that it is measured against.
RIVALS = {
    "fast": "sdsl-huff",
    "fast-mapped": "sdsl-huff",
    "fast-through-c": "fast",
    "small": "sdsl-hyb",
    "ssa": "sdsl-huff",
    "af": "sdsl-huff",
    "rlfm": "sdsl-rlmn",
    "fm": "sdsl-huff",
    "fmi2": "sdsl-huff",
    "csa": "sdsl-sada",
    "lz": "sdsl-huff",
    "sa": "divsufsort",
    "sa-packed": "divsufsort",
}
PEERS = ["sdsl-huff", "sdsl-hyb", "sdsl-rlmn", "sdsl-sada", "divsufsort", "genedex", "fm-index"]
SECTIONS = ["queries", "build", "process", "inputs"]

# Nanoseconds for each unit, by contestant and operation.
Times = dict[str, dict[str, float]]


def figure(value: float | None) -> str:
    return "" if value is None else f"{value:,.0f}" if value >= 100 else f"{value:.1f}"


def expected_answers(text: Path, work: Path) -> dict[str, tuple[int, int]]:
    """For each operation, the units that its time is divided by, and the digest of a scan."""
    stored = work / "expected"
    if contestants.is_stale(stored, text, BENCH / "src/bin/workload.rs"):
        stored.write_text(output_of([WORKLOAD, text, work]))
    lines = map(str.split, stored.read_text().splitlines())
    expected = {operation: (int(units), int(digest)) for operation, units, digest in lines}
    return expected | {"batched": expected["count"]}


def time_queries(text: Path, work: Path, names: list[str], rounds: int) -> Times:
    """The contestants take turns, so that a noisy minute slows them all."""
    expected = expected_answers(text, work)
    running = [Contestant(name, contestants.prepare(name, text, work)) for name in names]
    times: Times = {name: {} for name in names}
    for operation in OPERATIONS:
        for contestant in running * rounds:
            # An index that counts by finding every hit takes only the first few patterns.
            for offered in {operation, f"{operation}-few"}.intersection(contestant.operations):
                units, digest = expected[offered]
                reply = contestant.run(offered)
                if reply.digest != digest:
                    sys.exit(f"{contestant.name} answers {operation} on {text.name} wrongly")
                own = times[contestant.name]
                own[operation] = min(own.get(operation, float("inf")), reply.nanoseconds / units)

    rows, size = [], text.stat().st_size
    for it in running:
        sizes = [f"{part / size:.3f}" if part else "" for part in (it.count_bytes, it.total_bytes)]
        rows.append([it.name, *sizes, *(figure(times[it.name].get(op)) for op in OPERATIONS)])
        it.close()
    head = ["index", "size", "with samples", *OPERATIONS]
    print_table(f"{text.name}, {size / 1e6:.0f} MB", head, rows)
    return times


def print_ratios(all_times: list[Times]) -> None:
    rows = []
    for ours, peer in RIVALS.items():
        if ours in all_times[0] and peer in all_times[0]:
            row = [f"{ours} against {peer}"]
            for operation in OPERATIONS:
                # A peer without batches counts one pattern at a time.
                theirs = operation if operation != "batched" else "count"
                both = [t for t in all_times if theirs in t[peer] and operation in t[ours]]
                ratios = [t[peer][theirs] / t[ours][operation] for t in both]
                row.append(f"{geometric_mean(ratios):.3g}" if ratios else "")
            rows.append(row)
    if rows:
        print_table("Times as fast, geometric mean", ["", *OPERATIONS], rows)


def time_builds(texts: dict[Path, Path], kinds: list[str]) -> None:
    rows = []
    for text, work in texts.items():
        sort, huge = (float(output_of([CRATES, it, text, work])) for it in ("sort", "sort-huge"))
        for kind in kinds:
            seconds, peak = run_measured(
                contestants.build_command(kind, text, work / f"{kind}.sdx")
            )
            ratios = [seconds / sort, seconds / huge, peak / text.stat().st_size]
            rows.append([f"{text.name}, {kind}", f"{seconds:.1f}", *(f"{it:.2f}" for it in ratios)])
    head = ["", "seconds", "/ libsais", "/ libsais on huge pages", "peak memory / text"]
    print_table("Building, one thread, whole process", head, rows)


def time_processes(texts: dict[Path, Path]) -> None:
    rows = []
    for text, work in texts.items():
        contestants.prepare("fast", text, work)
        with text.open("rb") as file:
            file.seek(text.stat().st_size // 2)
            pattern = re.findall(rb"[!-~][ -~]{19}", file.read(1 << 20))[0].decode()
        ours: Command = [SELFDEX, "count", work / "fast.sdx", "-e", pattern]
        theirs: Command = ["rg", "-c", "-F", "-e", pattern, text]
        rows.append([text.name, *race(ours, theirs, 21)])
    head = ["", "selfdex count, ms", "rg -c -F, ms", "times as fast"]
    print_table("One count, whole process, warm cache", head, rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    everyone = [*RIVALS, *PEERS]
    parser.add_argument(
        "--data", type=Path, default=BENCH / "data", help="keeps corpus and indexes"
    )
    parser.add_argument("--text", nargs="+", default=TEXTS, help="names in the corpus")
    parser.add_argument(
        "--index",
        nargs="+",
        default=everyone,
        choices=everyone,
        metavar="NAME",
        help=" ".join(everyone),
    )
    parser.add_argument("--only", nargs="+", default=SECTIONS, choices=SECTIONS)
    parser.add_argument("--rounds", type=int, default=3, help="the quickest counts")
    args = parser.parse_args()

    contestants.install_packages()
    corpus = args.data.resolve() / "corpus"
    subprocess.run(
        [sys.executable, BENCH / "corpus.py", corpus, *args.text], check=True, stdout=sys.stderr
    )
    contestants.compile_all()
    texts = {corpus / name: args.data.resolve() / name for name in args.text}
    for work in texts.values():
        work.mkdir(exist_ok=True)

    if "build" in args.only:
        time_builds(texts, [it for it in args.index if it in RIVALS and not it.startswith("fast-")])
    if "queries" in args.only:
        print_ratios(
            [time_queries(text, work, args.index, args.rounds) for text, work in texts.items()]
        )
    if "process" in args.only:
        time_processes(texts)
    if "inputs" in args.only:
        inputs.measure(corpus, args.data.resolve() / "inputs")


if __name__ == "__main__":
    main()
