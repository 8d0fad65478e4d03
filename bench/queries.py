"""Lets contestants take turns at the same queries, and checks their answers against a scan."""

import sys
from dataclasses import dataclass, field
from pathlib import Path
from statistics import geometric_mean

import contestants
from contestants import BENCH, WORKLOAD, Contestant
from measuring import figure, output_of, print_table

TWO_THREADS = "-on-2"
MAIN = ["count", "batched", "locate", "extract"]
THREADED = ["batched", "locate-million", "extract-long"]
CASES = [
    *(how + case for case in ("-long", "-absent", "-reads") for how in ("count", "batched")),
    "locate-one",
    *(operation + threads for operation in THREADED for threads in ("", TWO_THREADS)),
    "extract-whole" + TWO_THREADS,
]


@dataclass
class Result:
    """Sizes are shares of the text, and times are nanoseconds for each unit."""

    count_size: float
    size: float
    times: dict[str, float] = field(default_factory=dict)

    def time(self, operation: str) -> float | None:
        """The time of an operation, or of the nearest that a peer offers: on one thread, without
        batches, or on a long range instead of the whole text."""
        alone = operation.removesuffix(TWO_THREADS).replace("extract-whole", "extract-long")
        names = [operation, alone, alone.replace("batched", "count")]
        return next((self.times[name] for name in names if name in self.times), None)


@dataclass
class Run:
    text: str
    results: dict[str, Result]


def expected_answers(text: Path, work: Path) -> dict[str, tuple[int, int]]:
    """For each workload, the units that its time is divided by, and the digest of a scan."""
    stored = work / "expected"
    work.mkdir(exist_ok=True)
    if contestants.is_stale(stored, text, *BENCH.glob("src/bin/workload/*.rs")):
        stored.write_text(output_of([WORKLOAD, text, work]))
    lines = map(str.split, stored.read_text().splitlines())
    return {workload: (int(units), int(digest)) for workload, units, digest in lines}


def workload_of(operation: str) -> str:
    return operation.removesuffix(TWO_THREADS).replace("batched", "count")


def race(text: Path, work: Path, names: list[str], operations: list[str], rounds: int) -> Run:
    """The contestants take turns, so that a noisy minute slows them all."""
    expected, size = expected_answers(text, work), text.stat().st_size
    running = [Contestant(name, contestants.prepare(name, text, work)) for name in names]
    # A contestant that offers nothing declines this text.
    taking_part = [it for it in running if it.operations]
    results = {it.name: Result(it.count_bytes / size, it.total_bytes / size) for it in taking_part}
    for operation in operations:
        for contestant in running * rounds:
            # An index that counts by finding every hit takes only the first few patterns.
            offers = [it for it in (operation, f"{operation}-few") if it in contestant.operations]
            for offered in offers[:1]:
                units, digest = expected[workload_of(offered)]
                reply = contestant.run(offered)
                if reply.digest != digest:
                    sys.exit(f"{contestant.name} answers {operation} on {text.name} wrongly")
                own = results[contestant.name].times
                own[operation] = min(own.get(operation, float("inf")), reply.nanoseconds / units)
    for contestant in running:
        contestant.close()

    rows = [
        [name, f"{it.count_size:.3f}" if it.count_size else "", f"{it.size:.3f}"]
        + [figure(it.times.get(operation)) for operation in operations]
        for name, it in results.items()
    ]
    head = ["index", "size", "with samples", *operations]
    print_table(f"{text.name}, {size / 1e6:.0f} MB", head, rows)
    return Run(text.name, results)


def mean_ratio(pairs: list[tuple[float | None, float | None]]) -> str:
    ratios = [slower / quicker for slower, quicker in pairs if slower and quicker]
    return f"{geometric_mean(ratios):.3g}" if ratios else ""


def print_ratios(runs: list[Run], rivals: list[tuple[str, str]], operations: list[str]) -> None:
    all_results = [run.results for run in runs]
    rows = [
        [f"{ours} against {peer}"]
        + [
            mean_ratio([(it[peer].time(op), it[ours].times.get(op)) for it in all_results])
            for op in operations
        ]
        for ours, peer in rivals
        if ours in all_results[0] and peer in all_results[0]
    ]
    if rows:
        print_table("Times as fast, geometric mean", ["", *operations], rows)


def print_threads(runs: list[Run]) -> None:
    rows = []
    for name in runs[0].results:
        times = [run.results[name].times for run in runs]
        pairs = [[(it.get(op), it.get(op + TWO_THREADS)) for it in times] for op in THREADED]
        rows.append([name, *map(mean_ratio, pairs)])
    print_table("Times as fast on two threads", ["", *THREADED], [it for it in rows if any(it[1:])])
