"""Times selfdex beside its peers on real texts, and checks every answer against a scan."""

import argparse
import re
import subprocess
import sys
from pathlib import Path

import bindings
import budgets
import building
import cluster
import cold
import contestants
import corpora
import corpus
import frontier
import growth
import inputs
import limits
import queries
import repetitive
import searches
import sequences
import serving
import updates
from contestants import BENCH, SELFDEX, Command
from measuring import print_table, race

TEXTS = ["dna", "english", "proteins", "sources", "xml"]
# Each of our indexes, and the contestants that it is measured against.
RIVALS_OF = {
    "fast": ["sdsl-huff", "sdsl-huff-v", "released-fast"],
    "fast-mapped": ["sdsl-huff"],
    "fast-through-c": ["fast"],
    "small": ["sdsl-hyb", "sdsl-rrr", "released-small"],
    "repetitive": ["small"],
    "ssa": ["sdsl-huff"],
    "af": ["sdsl-huff"],
    "rlfm": ["sdsl-rlmn"],
    "fm": ["sdsl-huff"],
    "fmi2": ["sdsl-huff"],
    "csa": ["sdsl-sada"],
    "lz": ["sdsl-huff"],
    "sa": ["divsufsort"],
    "sa-packed": ["divsufsort"],
}
RIVALS = [(ours, rival) for ours, rivals in RIVALS_OF.items() for rival in rivals]
RELEASED = ["released-fast", "released-small"]
GENEDEX = ["genedex", "genedex-512", "genedex-flat", "genedex-flat512"]
PEERS = ["sdsl-huff", "sdsl-huff-v", "sdsl-hyb", "sdsl-rrr", "sdsl-rlmn", "sdsl-sada"]
PEERS += ["divsufsort", *GENEDEX, "fm-index"]
# Our points for the frontier, beside those at sample rate 32.
OTHER_RATES = ["fast@8", "fast@16", "fast@64", "fast@128", "small@64"]
SECTIONS = ["queries", "cases", "genome", "limits", "scaling", "build", "process", "inputs"]
SECTIONS += [
    "cores",
    "human",
    "cold",
    "updates",
    "kept-text",
    "scans",
    "sequences",
    "corpora",
    "server",
    "searches",
    "repetitive",
    "strains",
    "streamed",
    "budgets",
    "huge",
    "growth",
    "python",
    "cluster",
]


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
    everyone = [*RIVALS_OF, *OTHER_RATES, *RELEASED, *PEERS]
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
    parser.add_argument("--rounds", type=int, default=3, help="the quickest round is reported")
    args = parser.parse_args()

    contestants.install_packages()
    data = args.data.resolve()
    folder = data / "corpus"
    command = [sys.executable, corpus.__file__, folder, *args.text]
    subprocess.run(command, check=True, stdout=sys.stderr)
    without_peers = {"repetitive", "strains", "streamed", "growth", "python", "cluster"}
    without_peers |= {"sequences", "corpora", "server"}
    contestants.compile_all(with_peers=not set(args.only) <= without_peers)
    texts = {folder / name: data / name for name in args.text}
    for work in texts.values():
        work.mkdir(exist_ok=True)

    def among(*names: str) -> list[str]:
        return [name for name in names if name in args.index]

    if "build" in args.only:
        kinds = among(*(it for it in RIVALS_OF if not it.startswith(("fast-", "repetitive"))))
        building.measure(texts, kinds, args.rounds)
    if "cores" in args.only:
        building.by_stage(texts)
        building.tree(folder / "debs", data / "inputs")
    if "human" in args.only:
        building.human_genome(folder / "dna", data / "budgets")
    if "cold" in args.only:
        cold.measure(folder / "debs", data / "inputs", args.rounds)
    if "updates" in args.only:
        updates.tree(folder / "debs", data / "inputs")
        updates.log(folder / "sources", data / "inputs")
    if "kept-text" in args.only:
        updates.kept_text(folder / "debs", data / "inputs")
    if "sequences" in args.only:
        sequences.measure(folder / "debs", data / "inputs")
    if "corpora" in args.only:
        corpora.measure(folder, data / "corpora", args.rounds)
    if "server" in args.only:
        serving.measure(folder / "debs", data / "inputs")
    if "scans" in args.only:
        searches.scans(folder / "debs", data / "inputs")
    if "queries" in args.only:
        runs = [queries.race(*it, args.index, queries.MAIN, args.rounds) for it in texts.items()]
        queries.print_ratios(runs, RIVALS, queries.MAIN)
        frontier.report(runs, among(*PEERS), data / "frontier.svg")
    if "cases" in args.only:
        names = among("fast", "small", *RELEASED, "sdsl-huff", "sdsl-hyb", *GENEDEX)
        runs = [queries.race(*it, names, queries.CASES, args.rounds) for it in texts.items()]
        queries.print_ratios(runs, RIVALS, queries.CASES)
        queries.print_threads(runs)
    if "genome" in args.only:
        genome = folder / "genome.lines"
        corpus.write(genome, corpus.dna(folder / "debs", dropped=b""), sys.maxsize)
        operations = ["count", "batched", "count-reads", "batched-reads", "locate"]
        names = among("fast", "small", *RELEASED, *GENEDEX)
        queries.race(genome, data / genome.name, names, operations, args.rounds)
    if "limits" in args.only:
        limits.compare_with_memory(texts, among("fast", "small"), args.rounds)
    if "scaling" in args.only:
        limits.scale(folder, data, args.rounds)
    if "process" in args.only:
        time_processes(texts)
    if "inputs" in args.only:
        inputs.measure(folder, data / "inputs")
    if "searches" in args.only:
        searches.measure(folder, data)
    if "repetitive" in args.only:
        repetitive.compare(folder, data, args.rounds)
    if "strains" in args.only:
        repetitive.builds(folder / "debs", data / "budgets")
    if "streamed" in args.only:
        repetitive.streamed(folder / "debs", data / "budgets")
    if "budgets" in args.only:
        budgets.measure(list(texts), data / "budgets")
    if "huge" in args.only:
        budgets.past_32_bits(folder, data / "budgets")
    if "growth" in args.only:
        growth.measure(folder / "dna", data / "growth")
    if "python" in args.only:
        bindings.measure(folder / "english", data / "english", args.rounds)
    if "cluster" in args.only:
        cluster.measure(list(texts), data / "cluster", args.rounds)


if __name__ == "__main__":
    main()
