"""Times the Python package beside the Rust library, and beside the PyPI package fm-index."""

import sys
import timeit
from pathlib import Path

import contestants
import queries
from measuring import print_table, run_alone

BUILDS = {
    "selfdex": "import selfdex; selfdex.build(text, threads=1)",
    "fm-index": "import fm_index; fm_index.FMIndex(text)",
}
CALLS = 1_000_000


def time_builds(text: Path) -> None:
    rows = []
    for name, build in BUILDS.items():
        read = "import sys; text = open(sys.argv[1], encoding='utf-8', errors='replace').read()"
        seconds, peak = run_alone([sys.executable, "-c", f"{read}; {build}", text])
        rows.append([name, f"{seconds:.1f}", f"{peak / text.stat().st_size:.1f}"])
    print_table("Building from a str, whole process", ["", "seconds", "peak / text"], rows)


def time_call(path: Path) -> None:
    """A pattern of one byte needs next to no search, so this bounds what a call adds."""
    import selfdex

    names = {"index": selfdex.open(path)}
    rows = []
    for call in "index.count(b'e')", "index.count('e')":
        seconds = min(timeit.repeat(call, number=CALLS, globals=names))
        rows.append([call, f"{seconds * 1e9 / CALLS:.0f}"])
    print_table("One call, with its search", ["", "ns"], rows)


def measure(text: Path, work: Path, rounds: int) -> None:
    contestants.install_python_package()
    operations = ["count", "batched", "locate"]
    names = ["fast", "fast-through-python", "pypi-fm-index"]
    run = queries.race(text, work, names, operations, rounds)
    for rival in names[::2]:
        queries.print_ratios([run], [(names[1], rival)], operations)
    time_call(work / "fast.sdx")
    time_builds(text)
