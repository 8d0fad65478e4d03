"""`in_python.py selfdex INDEX WORK_DIR` or `fm-index TEXT WORK_DIR`: a package as a contestant."""

import pickle
import sys
import time
from collections.abc import Callable, Iterable
from itertools import chain
from pathlib import Path
from typing import Any

Operations = dict[str, Callable[[], Any]]


def patterns_in(path: Path) -> list[bytes]:
    data, at, patterns = path.read_bytes(), 0, []
    while at < len(data):
        start = at + 8
        at = start + int.from_bytes(data[at:start], "little")
        patterns.append(data[start:at])
    return patterns


def ours(path: Path, counted: list[bytes], located: list[bytes]) -> tuple[int, Operations]:
    import selfdex

    index = selfdex.open(path, load=True, threads=1)
    return index.info()["index_bytes"], {
        "count": lambda: [index.count(it) for it in counted],
        "batched": lambda: index.count_many(counted),
        "locate": lambda: [index.locate(it).offset for it in located],
    }


def peer(text: Path) -> Any:
    from fm_index import FMIndex

    # The package takes only `str`. Latin-1 keeps its offsets in bytes, and its alphabet as ours.
    return FMIndex(text.read_bytes().decode("latin-1"))


def theirs(text: Path, counted: list[bytes], located: list[bytes]) -> tuple[int, Operations]:
    index = peer(text)
    count, locate = ([it.decode("latin-1") for it in own] for own in (counted, located))
    return len(pickle.dumps(index)), {
        "count": lambda: [index.count(it) for it in count],
        "locate": lambda: [index.locate(it) for it in locate],
    }


def digest(values: Iterable[int]) -> int:
    total = 0
    for value in values:
        total = (total + int(value) + 1) * 0x9E3779B97F4A7C15 % 2**64
    return total


def main() -> None:
    name, path, work = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
    queries = (patterns_in(work / f"{it}.queries") for it in ("count", "locate"))
    size, operations = (ours if name == "selfdex" else theirs)(path, *queries)
    print(0, size, *operations, flush=True)
    for operation in map(str.strip, sys.stdin):
        start = time.perf_counter_ns()
        answer = operations[operation]()
        nanoseconds = time.perf_counter_ns() - start
        values = chain.from_iterable(map(sorted, answer)) if operation == "locate" else answer
        print(nanoseconds, digest(values), flush=True)


if __name__ == "__main__":
    main()
