"""Sets each peer beside our quickest index that is no larger, and plots space against time."""

from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from measuring import print_table
from queries import MAIN, Result, Run

OUR_COLOURS = {"fast": "#332288", "small": "#117733"}
PEER_MARKERS = "sD^vP*X<>phd"
COUNTING = ("count", "batched")
UNITS = {"count": "byte", "batched": "byte", "locate": "hit", "extract": "byte"}


def size_for(operation: str, result: Result) -> float:
    """Counting needs no samples, so it gets the size without them, where a peer tells that."""
    return result.count_size if operation in COUNTING and result.count_size else result.size


def points(run: Run, operation: str, kind: str) -> list[tuple[float, float]]:
    # Other sample rates count with the very same structure.
    names = [kind] if operation in COUNTING else run.results
    own = [run.results[it] for it in names if it in run.results and it.split("@")[0] == kind]
    timed = [(size_for(operation, it), it.time(operation)) for it in own]
    return sorted((size, time) for size, time in timed if time)


def lead(run: Run, operation: str, peer: str) -> str:
    for their_size, their_time in points(run, operation, peer):
        ours = [it for kind in OUR_COLOURS for it in points(run, operation, kind)]
        times = [time for size, time in ours if size <= their_size]
        return f"{their_time / min(times):.1f}" if times else "none is as small"
    return ""


def draw(axes: Axes, run: Run, operation: str, peers: list[str]) -> None:
    for kind, colour in OUR_COLOURS.items():
        own = points(run, operation, kind)
        sizes, times = [it[0] for it in own], [it[1] for it in own]
        axes.plot(sizes, times, "o-", color=colour, markersize=5, label=f"selfdex {kind}")
    for peer, marker in zip(peers, PEER_MARKERS[: len(peers)], strict=True):
        own = points(run, operation, peer)
        sizes, times = [it[0] for it in own], [it[1] for it in own]
        axes.plot(sizes, times, marker, color="#cc6677", markersize=5, label=peer)
    axes.set(xscale="log", yscale="log")
    axes.grid(color="#ebebeb")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        axis.set_minor_formatter(NullFormatter())


def report(runs: list[Run], peers: list[str], path: Path) -> None:
    if not peers:
        return
    rows = [
        [f"{run.text}, {peer}", *(lead(run, operation, peer) for operation in MAIN)]
        for run in runs
        for peer in peers
    ]
    print_table("Times as fast, in no more space", ["", *MAIN], rows)

    figure = Figure(figsize=(1 + 2.2 * len(runs), 9), layout="constrained")
    grid = figure.subplots(len(MAIN), len(runs), sharex="col", sharey="row", squeeze=False)
    for row, operation in zip(grid, MAIN, strict=True):
        row[0].set_ylabel(f"{operation}, ns per {UNITS[operation]}")
        for axes, run in zip(row, runs, strict=True):
            draw(axes, run, operation, peers)
    for axes, run in zip(grid[0], runs, strict=True):
        axes.set_title(run.text)
    figure.supxlabel("index size / text size", fontsize="medium")
    figure.legend(*grid[0][0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "selfdex"}):
        figure.savefig(path, metadata={"Date": None})
    print(f"\nThe plot is {path}")
