"""Tries each cell of the manual's table of combinations, against a plain index of the same text."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
import scanning

import selfdex

PAGE = Path(__file__).resolve().parents[2] / "docs/combinations.md"
HEAD, _, *ROWS = (
    [it.strip() for it in line.split("|")[1:-1]]
    for line in PAGE.read_text().replace("`", "").splitlines()
    if line.startswith("|")
)
CELLS = [(row[0], *it) for row in ROWS for it in zip(HEAD[1:], row[1:], strict=True) if it[1]]
TEXTS = [it + b"gattaca" for it in scanning.documents_of(8, b"acgt", 7)]
OPTIONS = {
    "repetitive": {"kind": "repetitive"},
    "lz": {"kind": "lz"},
    "--keep-text": {"keep_text": True},
    "--count-only": {"count_only": True},
    "--normalize": {"normalize": "case,space,unicode"},
    "tokens": {"token_bytes": 2, "end_token": 0},
    "--keep-fields": {"keep_fields": True},
    "--memory": {"memory": "64M"},
}


def next_of(index, pattern):
    if isinstance(pattern, list):
        return dict(zip(*index.next_tokens(pattern), strict=True))
    return {it[0]: count for it, count in index.next_bytes(pattern).items()}


# Each gets an index, and a function that spells a pattern for it.
QUERIES = {
    "count": lambda it, own: it.count_many([own(b"ac"), own(b"gattaca")]).tolist(),
    "locate, display, docs": lambda it, own: (
        it.locate(own(b"aca")),
        [hit.start for hit in it.display(own(b"tac"), 3)],
        it.count_by_document(own(b"ac")),
    ),
    "--sample": lambda it, own: it.locate(own(b"tac"), sample=1000),
    "--all-patterns, --within, --not": lambda it, own: [
        found.number for found in it.docs([own(b"ac"), own(b"gg")], within=3, not_=[own(b"ttttt")])
    ],
    "grep": lambda it, own: it.grep(own(b"ggg")),
    "a count with -E, -i": lambda it, own: (
        it.count("a[ct]g", regex=True),
        it.count(own(b"ACA"), ignore_case=True),
    ),
    "a count with --mismatches, --both-strands": lambda it, own: it.count(
        own(b"gatta"), mismatches=1, both_strands=True
    ),
    "--edits, --circular": lambda it, own: it.locate(own(b"tacagg"), edits=1, circular=True),
    "longest, overlap": lambda it, own: (
        it.longest(own(b"ccgattacatt")),
        it.overlap([own(b"ccgattacatt")], 5)[0].passages,
    ),
    "next": lambda it, own: next_of(it, own(b"ca")),
    "repeats": lambda it, own: it.repeats(7).tolist(),
    "extract": lambda it, own: (
        bytes(it.extract_tokens(1).tolist()) if own(b"") == [] else it.extract(1)
    ),
}


def write(path, texts, features):
    if "tokens" in features:
        np.array([it for text in texts for it in (*text, 0)], "<u2").tofile(path)
        return
    spell = bytes.upper if "--normalize" in features else bytes
    rows = (json.dumps({"text": spell(it).decode(), "length": len(it)}) for it in texts)
    Path(path).write_text("".join(it + "\n" for it in rows))


def build(features):
    options = {name: it for feature in features for name, it in OPTIONS.get(feature, {}).items()}
    appends, path = "append" in features, "index"
    write("a.jsonl", TEXTS[:4] if appends else TEXTS, features)
    if "update" in features:
        write("a.jsonl", [b"tt", *TEXTS[:4]], features)
        selfdex.update(path, "a.jsonl", **options)
        write("a.jsonl", TEXTS[:4] if appends else TEXTS, features)
        selfdex.update(path)
    if "shards" in features:
        for number in range(3):
            selfdex.build_files("a.jsonl", path, shard=(number, 3), **options)
    elif "update" not in features:
        selfdex.build_files("a.jsonl", path, **options)
    if appends:
        write("b.jsonl", TEXTS[4:], features)
        selfdex.append_files(path, "b.jsonl", **OPTIONS["tokens"] if "tokens" in features else {})
    return selfdex.open(path)


def answers(index, row, features):
    if "a filter" in features:
        index = index.filter(glob="!a.jsonl:3")
    default = "count" if "--count-only" in features else "locate, display, docs"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = QUERIES.get(row, QUERIES[default])(
            index, list if index.info()["token_bytes"] else bytes
        )
    if row == "--keep-fields":
        assert index.details([1])[0].fields == {"length": len(TEXTS[1])}
    return found


@pytest.mark.filterwarnings("ignore:dropped")
@pytest.mark.parametrize(("row", "column", "verdict"), CELLS)
def test_a_pair_is_right_or_refused(row, column, verdict):
    features = {row, column}
    if verdict == "no":
        with pytest.raises((ValueError, OSError), match="; "):
            answers(build(features), row, features)
        return
    plain = selfdex.build({f"a.jsonl:{number}": it for number, it in enumerate(TEXTS, 1)})
    expected = answers(plain, None if row == "--keep-fields" else row, features)
    assert answers(build(features), row, features) == expected
