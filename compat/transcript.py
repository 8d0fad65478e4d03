#!/usr/bin/env python3
"""Replays a transcript of shell commands with a `selfdex` program, or records its outputs.

A line that starts with `$ ` is a command. Its standard output follows, then `[exit N]` unless that
is 0. All commands of a transcript run in one new directory, where `$RELEASE` names the
transcript's own. A line of JSON may gain keys. A comment on a command frees more:

    $ selfdex info i --json  # free keys: index_bytes parts
    $ selfdex info i  # free text: [0-9]+ B
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

FREE = "…"
# An entry is a command with its output, or an empty line and a heading.
ENTRY = re.compile(r"^(?=\$ )|^(?=\n## )", re.MULTILINE)


def with_free_keys(value: Any, keys: list[str]) -> Any:
    """Keeps only the type of those keys' values."""
    if isinstance(value, list):
        return [with_free_keys(it, keys) for it in value]
    if not isinstance(value, dict):
        return value
    return {
        key: FREE + type(it).__name__ if key in keys else with_free_keys(it, keys)
        for key, it in value.items()
    }


def output_of(command: str, folder: str, environment: dict[str, str]) -> tuple[str, str]:
    """The command's part of a transcript, and its standard error."""
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", command],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
    )
    text = done.stdout.decode(errors="backslashreplace")
    text = re.sub(r"[\x00-\x08\x0b-\x1f]", lambda it: f"<{ord(it[0]):02x}>", text)
    if free := re.search(r"# free keys: (.*)", command):
        rows = [with_free_keys(json.loads(it), free[1].split()) for it in text.splitlines()]
        text = "".join(json.dumps(it, ensure_ascii=False) + "\n" for it in rows)
    if free := re.search(r"# free text: (.*)", command):
        text = re.sub(free[1], FREE, text, flags=re.MULTILINE)
    if text and not text.endswith("\n"):
        text += "[no newline]\n"
    status = f"[exit {done.returncode}]\n" if done.returncode else ""
    return text + status, done.stderr.decode(errors="replace")


def holds(new: Any, old: Any) -> bool:
    """Whether a JSON value is the old one, but for added keys."""
    if type(new) is not type(old):
        return False
    if isinstance(old, dict):
        return all(key in new and holds(new[key], it) for key, it in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return bool(new == old)


def agrees(command: str, new: str, old: str) -> bool:
    def line_agrees(new: str, old: str) -> bool:
        is_json = "--json" in command and new.startswith("{") and old.startswith("{")
        return new == old or is_json and holds(json.loads(new), json.loads(old))

    new_lines, old_lines = new.split("\n"), old.split("\n")
    return len(new_lines) == len(old_lines) and all(map(line_agrees, new_lines, old_lines))


def replay(transcript: Path, program: Path, records: bool) -> int:
    """Gives the number of commands whose output has changed."""
    entries, commands, changed = ENTRY.split(transcript.read_text("utf-8")), 0, 0
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as programs:
        Path(programs, "selfdex").symlink_to(program.resolve(strict=True))
        environment = {
            "PATH": programs + os.pathsep + os.environ["PATH"],
            "HOME": programs,
            "LC_ALL": "C",
            "RELEASE": str(transcript.resolve().parent),
        }
        for number, entry in enumerate(entries):
            if not entry.startswith("$ "):
                continue
            command, old = entry[2:].split("\n", 1)
            new, messages = output_of(command, folder, environment)
            entries[number], commands = f"$ {command}\n{new}", commands + 1
            if not records and not agrees(command, new, old):
                changed += 1
                print(f"$ {command}\n--- released\n{old}--- now\n{new}--- stderr\n{messages}")
    if records:
        transcript.write_text("".join(entries), "utf-8")
    print(f"{transcript}: {commands} commands, {changed} changed")
    return changed


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--record", action="store_true", help="rewrite the outputs")
    parser.add_argument("program", type=Path)
    parser.add_argument("transcripts", type=Path, nargs="+")
    given = parser.parse_args()
    changed = [replay(it, given.program, given.record) for it in given.transcripts]
    sys.exit(any(changed))


if __name__ == "__main__":
    main()
