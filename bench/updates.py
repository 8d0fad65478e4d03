"""Times an index that follows the Linux tree, and one that keeps its text, beside ripgrep."""

import json
import random
import shlex
import shutil
import subprocess
import time
from contextlib import chdir
from pathlib import Path
from statistics import mean, median

import inputs
from contestants import SELFDEX, Command, is_stale
from inputs import EVERYTHING, require
from measuring import output_of, print_table, race, run_measured

UPDATES = 200
FILES_PER_UPDATE = 100
# An update reads again the files that changed less than two seconds before the last one.
SETTLING_SECONDS = 2.1
AFTER_UPDATES = [
    "count kstrtobool",
    "count -E 'spin_[a-z]+lock'",
    "grep kmem_cache_alloc_lru",
    "grep kstrtobool",
    "grep -i kstrtobool -t c",
    "grep spin_lock_irqsave",
    "grep -E 'kfree_\\w+\\(dev'",
    "locate EXPORT_SYMBOL",
    "next spin_",
    "longest 'static int __init no_such_function(void)'",
]
RARE = ["kmem_cache_alloc_lru", "kstrtobool", "spin_lock_irqsave"]
COMMON = ["return", "-l struct", "-v -c e", "-c -E '.{140,}'", "-c e", "-i -w error", "-c -E '^$'"]


def edit(path: Path, rng: random.Random) -> None:
    lines = path.read_bytes().splitlines(keepends=True)
    lines.insert(rng.randint(0, len(lines)), b"/* edit %d */\n" % rng.getrandbits(32))
    path.write_bytes(b"".join(lines))


def info(index: Path) -> dict[str, int]:
    facts = json.loads(output_of([SELFDEX, "info", index, "--json"]))
    return {**facts, **(facts["follows"] or {})}


def bytes_of(command: Command) -> bytes:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


def query(index: Path, words: str) -> Command:
    command, *rest = shlex.split(words)
    return [SELFDEX, command, index, *rest]


def compare_searches(live: Path, root: Path, title: str) -> None:
    fresh, rows = Path("edited.sdx"), []
    run_measured([SELFDEX, "build", root, *EVERYTHING, "-o", fresh])
    for words in AFTER_UPDATES:
        require(bytes_of(query(live, words)) == bytes_of(query(fresh, words)), words)
        rows.append([f"`{words}`", *race(query(fresh, words), query(live, words), 21)])
    size = info(live)["index_bytes"] / fresh.stat().st_size
    title += f": {info(live)['segments']} segments, {size:.3f} times the size"
    print_table(title, ["", "fresh, ms", "updated, ms", "times as long"], rows)
    fresh.unlink()


def tree(debs: Path, work: Path) -> None:
    work.mkdir(exist_ok=True)
    original, root, live = inputs.unpack_tree(debs, work), Path("edited"), Path("live")
    with chdir(work):
        for path in (root, live):
            shutil.rmtree(path, ignore_errors=True)
        subprocess.run(["cp", "-a", original, root], check=True)
        time.sleep(SETTLING_SECONDS)
        whole, _ = run_measured([SELFDEX, "update", live, root, *EVERYTHING])
        unchanged = race(["rg", "--files", *EVERYTHING, root], [SELFDEX, "update", live], 21)
        print_table("No file changed", ["rg --files, ms", "update, ms", "times"], [unchanged])

        rng, files, times = random.Random(1), inputs.regular_files(root), []
        first, largest, fullest = info(live)["index_bytes"], 0, Path("fullest")
        for _ in range(UPDATES):
            for name in rng.sample(files, FILES_PER_UPDATE):
                edit(root / name, rng)
            times.append(run_measured([SELFDEX, "update", live])[0])
            if (size := info(live)["index_bytes"]) > largest:
                largest = size
                shutil.rmtree(fullest, ignore_errors=True)
                subprocess.run(["cp", "-al", live, fullest], check=True)
        figures = [median(times), sorted(times)[UPDATES * 9 // 10], mean(times), max(times)]
        head = ["", "median", "90th percentile", "mean", "longest"]
        rows = [["seconds", *(f"{it:.2f}" for it in figures)]]
        rows.append([f"of the first, {whole:.0f} s", *(f"{it / whole:.1%}" for it in figures)])
        print_table(f"{UPDATES} updates of {FILES_PER_UPDATE} files", head, rows)
        print(f"\n{sum(it > whole / 2 for it in times)} of them rewrote the whole index")

        compare_searches(live, root, "After them")
        shutil.rmtree(root)
        run_measured([SELFDEX, "restore", fullest, "-o", "."])
        compare_searches(fullest, root, f"At its largest, {largest / first:.3f} times the first")


def log(text: Path, work: Path) -> None:
    """Follows a file that grows by a thousandth, as one document and as one for each line."""
    whole, path, live, rows = text.read_bytes(), work / "app.log", work / "live-log", []
    step = len(whole) // 1000
    for form in ("text", "lines"):
        shutil.rmtree(live, ignore_errors=True)
        path.write_bytes(whole[: -20 * step])
        first, _ = run_measured([SELFDEX, "update", live, path, "--format", form])
        times = []
        for left in range(20, 0, -1):
            with path.open("ab") as out:
                out.write(whole[-left * step :][:step])
            times.append(run_measured([SELFDEX, "update", live])[0])
        count = int(output_of([SELFDEX, "count", live, "return 0;"]))
        require(count == whole.count(b"return 0;"), f"a count in the log, as {form}")
        rows.append([form, f"{first:.1f}", f"{median(times):.2f}"])
    title = f"A log of {len(whole) / 1e6:.0f} MB that grows by {step / 1e3:.0f} kB"
    print_table(title, ["format", "first update, s", "each later one, s"], rows)


def kept_text(debs: Path, work: Path) -> None:
    (root, plain), kept = inputs.indexed_tree(debs, work), Path("linux-kept.sdx")
    with chdir(work):
        if is_stale(kept, SELFDEX):
            command: Command = [SELFDEX, "build", root, *EVERYTHING, "--keep-text", "-o", kept]
            print(f"\nThe build took {run_measured(command)[0]:.0f} s")
        print(f"\nThe index takes {kept.stat().st_size / info(kept)['text_bytes']:.3f} of the text")

        rows = []
        for words in COMMON:
            ours = query(kept, f"grep -a {words}")
            flags = [it for it in shlex.split(words) if it != "-E"]
            theirs: Command = ["rg", "-n", "-a", "--encoding", "none", *EVERYTHING, *flags, root]
            require(bytes_of(ours) == bytes_of([*theirs, "--sort", "path"]), f"grep {words}")
            rows.append([f"`{words}`", *race_into_file(theirs, ours, 5)])
        print_table("With the text kept", ["", "ripgrep, ms", "grep, ms", "times as long"], rows)

        rows = []
        for words, turns in [*((f"grep {it}", 21) for it in RARE), ("extract", 1)]:
            rows.append([f"`{words}`", *race(query(kept, words), query(plain, words), turns)])
        rows.append(["`restore`, to memory", *race_restores(kept, plain)])
        print_table("With and without", ["", "with, ms", "without, ms", "times as fast"], rows)


def race_into_file(first: Command, second: Command, turns: int) -> list[str]:
    """As `race`. ripgrep may stop early if its output is /dev/null, so that goes to a file."""
    redirected: list[Command] = [
        ["sh", "-c", '"$@" > out.txt', "sh", *it] for it in (first, second)
    ]
    return race(redirected[0], redirected[1], turns)


def race_restores(*indexes: Path) -> list[str]:
    back, times = Path("/dev/shm/selfdex-restored"), []
    for index in indexes:
        times.append(run_measured([SELFDEX, "restore", index, "-o", back])[0] * 1000)
        shutil.rmtree(back)
    return [f"{times[0]:.0f}", f"{times[1]:.0f}", f"{times[1] / times[0]:.1f}"]
