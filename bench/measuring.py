"""Times whole processes, and prints tables."""

import os
import subprocess
import sys
import tempfile
import time
from statistics import median

from contestants import Command


def figure(value: float | None) -> str:
    return "" if value is None else f"{value:,.0f}" if value >= 100 else f"{value:.1f}"


def print_table(title: str, head: list[str], rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(head, *rows, strict=True)]
    print(f"\n### {title}\n")
    for row in [head, ["-" * width for width in widths], *rows]:
        cells = [row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]
        print("|", " | ".join(cells), "|", flush=True)


def output_of(command: Command) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def run_measured(command: Command) -> tuple[float, int]:
    """The seconds and the peak bytes of a whole process."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{' '.join(map(str, command))} ended with status {process.returncode}")
    return seconds, usage.ru_maxrss * 1024


def run_alone(command: Command) -> tuple[float, int]:
    """As `run_measured`, through GNU time, since a direct child inherits this process's peak."""
    with tempfile.NamedTemporaryFile("r") as peak:
        seconds, _ = run_measured(["time", "-f", "%M", "-o", peak.name, *command])
        return seconds, int(peak.read()) * 1024


def race(ours: Command, theirs: Command, turns: int) -> list[str]:
    """Each command's median milliseconds, and how many times as fast ours is."""
    times = [(run_measured(ours)[0], run_measured(theirs)[0]) for _ in range(turns)]
    we, they = (median(column) * 1000 for column in zip(*times, strict=True))
    return [f"{we:.2f}", f"{they:.1f}", f"{they / we:.1f}"]
