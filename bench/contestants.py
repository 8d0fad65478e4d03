"""Builds the contestants' programs, and talks to one while it runs."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

BENCH = Path(__file__).resolve().parent
SELFDEX = BENCH.parent / "target/release/selfdex"
OURS = BENCH / "target/plain/release/ours"
WORKLOAD = BENCH / "target/plain/release/workload"
MEMORY = BENCH / "target/plain/release/memory"
PIECES = BENCH / "target/plain/release/pieces"
STAGES = BENCH / "target/plain/release/stages"
CHAIN = BENCH / "target/chain"
CRATES = BENCH / "target/native/release/peers"
SDSL = BENCH / "target/sdsl"
THROUGH_C = BENCH / "target/through_c"
IN_PYTHON = BENCH / "peers/in_python.py"
RELEASED_COMMIT = "11f1745"
RELEASED = BENCH / "target/released"
RELEASED_SELFDEX = RELEASED / "target/release/selfdex"
RELEASED_OURS = RELEASED / "bench/target/release/ours"
# selfdex asks for huge pages itself. This makes glibc's malloc do the same for every peer.
HUGE_PAGES: list[str | Path] = ["env", "GLIBC_TUNABLES=glibc.malloc.hugetlb=1"]

Command = list[str | Path]


def install_packages() -> None:
    """Installs Debian's sdsl-lite and tools, and apt's package lists, which the corpus needs."""
    has_lists = any(Path("/var/lib/apt/lists").glob("*Packages*"))
    has_tools = all(map(shutil.which, ["rg", "g++", "valgrind", "time", "bowtie"]))
    if has_lists and has_tools and Path("/usr/include/sdsl").exists():
        return
    install(["g++", "libsdsl-dev", "libdivsufsort-dev", "ripgrep", "valgrind", "time", "bowtie"])


def install(packages: list[str]) -> None:
    apt = ["apt-get", "-qq"] if os.geteuid() == 0 else ["sudo", "apt-get", "-qq"]
    subprocess.run([*apt, "update"], check=True, stdout=sys.stderr)
    subprocess.run([*apt, "install", "-y", *packages], check=True, stdout=sys.stderr)


@cache
def install_python_package() -> None:
    """Installs selfdex with pip, as a user does, into the environment that runs the benchmark."""
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "--force-reinstall", "--no-deps", BENCH.parent], check=True)


def compile_all(with_peers: bool) -> None:
    """selfdex gets a plain release build; the peers are tuned for this very processor."""
    plain = {name: value for name, value in os.environ.items() if name != "RUSTFLAGS"}
    native = plain | {"RUSTFLAGS": "-C target-cpu=native"}
    cargo = ["cargo", "build", "--release", "--quiet", "--target-dir"]
    subprocess.run([*cargo, "target"], cwd=BENCH.parent, env=plain, check=True)
    subprocess.run([*cargo, "target/plain"], cwd=BENCH, env=plain, check=True)
    if not with_peers:
        return
    peers = ["target/native", "--no-default-features", "--features", "peers", "--bin", "peers"]
    subprocess.run([*cargo, *peers], cwd=BENCH, env=native, check=True)
    header, release = BENCH.parent / "crates/selfdex-c/include", SELFDEX.parent
    links = {
        CHAIN: ["-shared", "-fPIC"],
        SDSL: ["-lsdsl", "-ldivsufsort", "-ldivsufsort64"],
        THROUGH_C: [f"-I{header}", f"-L{release}", f"-Wl,-rpath,{release}", "-lselfdex_c"],
    }
    for program, libraries in links.items():
        source = BENCH / f"peers/{program.name}.cpp"
        if is_stale(program, source, BENCH / "peers/contestant.hpp"):
            flags = ["-std=c++14", "-O3", "-march=native", "-DNDEBUG"]
            subprocess.run(["g++", *flags, source, "-o", program, *libraries], check=True)


@cache
def compile_release() -> None:
    """The last release's program and contestant, with that release's own build settings."""
    if not RELEASED.exists():
        archive: Command = ["git", "-C", BENCH.parent, "archive", RELEASED_COMMIT]
        packed = subprocess.run(archive, check=True, stdout=subprocess.PIPE).stdout
        partial = RELEASED.with_suffix(".partial")
        partial.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-x", "-C", partial], check=True, input=packed)
        partial.rename(RELEASED)
    cargo = ["cargo", "build", "--release", "--quiet"]
    subprocess.run([*cargo, "--package", "selfdex-cli"], cwd=RELEASED, check=True)
    subprocess.run([*cargo, "--bin", "ours"], cwd=RELEASED / "bench", check=True)


def is_stale(made: Path, *sources: Path) -> bool:
    return not made.exists() or any(made.stat().st_mtime < it.stat().st_mtime for it in sources)


def build_command(name: str, text: Path, index: Path, threads: int = 1) -> Command:
    """A name is a kind or KIND@RATE, perhaps after `released-`. fmi2 samples one position in 50, as
    Pizza&Chili's does."""
    kind, _, rate = name.removeprefix("released-").partition("@")
    rate = rate or ("50" if kind == "fmi2" else "32")
    source: Command = [text, "--format", "raw"]
    if text.suffix == ".lines":
        source = [index.with_name("records.fa")]
        records = enumerate(text.read_bytes().splitlines())
        Path(source[0]).write_bytes(b"".join(b">%d\n%s\n" % record for record in records))
    options = ["--kind", kind, "--sample-rate", rate, "--threads", str(threads)]
    return [program_of(name), "build", *source, *options, "-o", index]


def program_of(name: str) -> Path:
    if not name.startswith("released-"):
        return SELFDEX
    compile_release()
    return RELEASED_SELFDEX


def prepare(name: str, text: Path, work: Path) -> Command:
    """The command that serves a contestant. For selfdex, builds the index first."""
    if name.startswith("sdsl-"):
        return [*HUGE_PAGES, SDSL, name.removeprefix("sdsl-"), text, work]
    if name == "divsufsort":
        return [*HUGE_PAGES, SDSL, "sa", text, work]
    if name.startswith("genedex") or name == "fm-index":
        return [*HUGE_PAGES, CRATES, name, text, work]
    if name == "pypi-fm-index":
        return [*HUGE_PAGES, sys.executable, IN_PYTHON, "fm-index", text, work]
    kind = name.removesuffix("-mapped").partition("-through-")[0]
    index = work / f"{kind}.sdx"
    if is_stale(index, program_of(name), text):
        command = build_command(kind, text, index, os.cpu_count() or 1)
        subprocess.run(command, check=True, stderr=subprocess.DEVNULL)
    if name.endswith("-through-c"):
        return [THROUGH_C, index, work]
    if name.endswith("-through-python"):
        return [sys.executable, IN_PYTHON, "selfdex", index, work]
    if name.startswith("released-"):
        return [RELEASED_OURS, "load", index, work]
    return [OURS, "map" if name.endswith("-mapped") else "load", index, work]


@dataclass
class Reply:
    nanoseconds: int
    digest: int


class Contestant:
    """A process that holds one index, and runs an operation each time it is asked."""

    def __init__(self, name: str, command: Command) -> None:
        self.name = name
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, bufsize=1)
        count_bytes, total_bytes, *self.operations = self.read_words()
        self.count_bytes, self.total_bytes = int(count_bytes), int(total_bytes)

    def read_words(self) -> list[str]:
        assert self.process.stdout
        words: list[str] = self.process.stdout.readline().split()
        if not words:
            sys.exit(f"{self.name} stopped with status {self.process.wait()}")
        return words

    def run(self, operation: str) -> Reply:
        assert self.process.stdin
        self.process.stdin.write(operation + "\n")
        nanoseconds, digest = self.read_words()
        return Reply(int(nanoseconds), int(digest))

    def close(self) -> None:
        self.process.communicate()
