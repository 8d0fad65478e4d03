"""Times the server on the Linux tree over loopback, and watches its memory under mixed requests."""

import http.client
import json
import random
import re
import shutil
import socket
import subprocess
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from statistics import quantiles
from threading import Event
from urllib.parse import quote

import inputs
from contestants import SELFDEX, install
from inputs import require
from measuring import figure, output_of, print_table

HOST = "127.0.0.1"
LITERALS = 5000
SOAK_MINUTES = 10
SLOW = ["grep?pattern=e&count", "docs?pattern=e", "count?regex&pattern=" + quote(r"\w+_lock\w+")]
MALFORMED = [
    b"\0\xff\r\n\r\n",
    b"GET /api/count?pattern=%ff HTTP/1.1\r\nHost: localhost\r\n\r\n",
    b"GET /" + b"a" * 70_000 + b" HTTP/1.1\r\n\r\n",
    b"POST /api/count HTTP/1.1\r\nHost: localhost\r\nContent-Length: 900000\r\n\r\n{",
    b"POST /api/count HTTP/1.1\r\nHost: localhost\r\nContent-Length: 900\r\n\r\n" + b"[" * 900,
    *(f"GET /api/{it} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode() for it in SLOW),
]
WRK_SCRIPT = """
local requests, at = {}, 0
function init()
  for path in io.lines("%s") do requests[#requests + 1] = wrk.format(nil, path) end
end
function request() at = at %% #requests + 1; return requests[at] end
"""


def get(connection: http.client.HTTPConnection, path: str) -> tuple[int, bytes]:
    connection.request("GET", f"/api/{path}")
    reply = connection.getresponse()
    return reply.status, reply.read()


def get_once(port: int, path: str) -> tuple[int, bytes]:
    with closing(http.client.HTTPConnection(HOST, port)) as connection:
        return get(connection, path)


@contextmanager
def serving(index: Path) -> Iterator[tuple[int, int]]:
    """The port and the process id of a server that has verified its index."""
    with subprocess.Popen(
        [SELFDEX, "serve", index, "--listen", "0"], stdout=subprocess.PIPE
    ) as server:
        try:
            assert server.stdout
            port = int(server.stdout.readline().split(b":")[-1].strip(b"/\n"))
            while not json.loads(get_once(port, "indexes")[1])["results"][0]["intact"]:
                time.sleep(0.1)
            yield port, server.pid
        finally:
            server.terminate()


def literals_of(root: Path, rng: random.Random) -> list[str]:
    """Pieces of 1 to 30 bytes, so that the most frequent and the rarest are among them."""
    texts = (
        it.read_text("ascii", "ignore") for it in rng.sample(sorted(root.rglob("*.c")), LITERALS)
    )
    pieces = (it[rng.randrange(len(it)) :][: rng.randint(1, 30)] for it in texts if it)
    return [quote(it) for it in pieces]


def counts_a_second(port: int, literals: list[str], work: Path) -> float:
    (work / "paths.txt").write_text("".join(f"/api/count?pattern={it}\n" for it in literals))
    (work / "paths.lua").write_text(WRK_SCRIPT % (work / "paths.txt"))
    report = output_of(
        ["wrk", "-t1", "-c16", "-d10s", "-s", work / "paths.lua", f"http://{HOST}:{port}"]
    )
    require("Non-2xx" not in report and "Socket errors" not in report, "the statuses")
    return float(re.findall(r"Requests/sec: +([\d.]+)", report)[0])


def latencies(port: int, literals: list[str]) -> list[str]:
    times = []
    with closing(http.client.HTTPConnection(HOST, port)) as connection:
        for literal in literals:
            start = time.perf_counter()
            status, body = get(connection, f"display?limit=50&pattern={literal}")
            times.append((time.perf_counter() - start) * 1000)
            require(status == 200, f"the status of {literal}, with {body[:200]!r},")
    cuts = quantiles(times, n=100)
    return [figure(it) for it in (cuts[49], cuts[98], max(times))]


def ask_slowly(port: int, is_done: Event) -> None:
    while not is_done.is_set():
        get_once(port, random.choice(SLOW))


def mix(port: int, literals: list[str], seed: int, is_done: Event) -> Counter[int]:
    """Each status, and how often it came. 0 stands for a malformed or abandoned request."""
    rng, statuses = random.Random(seed), Counter[int]()
    forms = [
        "count?",
        "count?ignore-case&",
        "display?limit=1000&",
        "locate?",
        "grep?limit=200&",
        "next?",
        "longest?",
    ]
    forms += [
        "locate?edits=1&limit=50&",
        "count?regex&",
        "count?type=c&",
        "overlap?min-length=9&passages&",
    ]
    while not is_done.is_set():
        if rng.random() < 0.3:
            with socket.create_connection((HOST, port)) as client, suppress(OSError):
                client.sendall(rng.choice(MALFORMED))
                time.sleep(0.01)
            statuses[0] += 1
        else:
            statuses[get_once(port, f"{rng.choice(forms)}pattern={rng.choice(literals)}")[0]] += 1
    return statuses


def soak(port: int, process: int, literals: list[str]) -> None:
    def own_megabytes() -> float:
        time.sleep(1)
        return (
            int(re.findall(r"RssAnon:\s+(\d+)", Path(f"/proc/{process}/status").read_text())[0])
            / 1000
        )

    is_done = Event()
    with ThreadPoolExecutor(4) as pool:
        clients = [pool.submit(mix, port, literals, seed, is_done) for seed in range(4)]
        minutes = [[own_megabytes() for _ in range(60)] for _ in range(SOAK_MINUTES)]
        is_done.set()
    statuses = sum((it.result() for it in clients), Counter[int]())
    require(500 not in statuses, "the statuses")
    rows = [
        [name, *(figure(pick(it)) for it in minutes)]
        for name, pick in (("least", min), ("most", max))
    ]
    head = ["minute", *map(str, range(1, SOAK_MINUTES + 1))]
    print_table(
        f"MB beside the index's pages; statuses {dict(sorted(statuses.items()))}", head, rows
    )


def measure(debs: Path, work: Path) -> None:
    if not shutil.which("wrk"):
        install(["wrk"])
    root, index = (work / it for it in inputs.indexed_tree(debs, work))
    literals = literals_of(root, random.Random(1))
    with serving(index) as (port, process):
        absent = [f"{it}%01" for it in literals]
        rows = [
            [name, figure(counts_a_second(port, own, work))]
            for name, own in (("that occur", literals), ("that do not", absent))
        ]
        print_table("Counts a second, on 16 connections", ["literals", ""], rows)
        rows, is_done = [["alone", *latencies(port, literals)]], Event()
        with ThreadPoolExecutor(4) as pool:
            for _ in range(4):
                pool.submit(ask_slowly, port, is_done)
            try:
                rows.append(["beside 4 clients with slow queries", *latencies(port, literals)])
            finally:
                is_done.set()
        print_table("50 hits with context, ms", ["", "median", "99th percentile", "most"], rows)
        soak(port, process, literals)
