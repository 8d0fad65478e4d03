"""Uses every name, keyword and order of arguments that the Python package gained in 0.2."""

import dataclasses
import inspect
import pickle
from pathlib import Path

import pytest

import selfdex

RELEASE = Path(__file__).parents[1]
RESOURCES = {"memory": "64M", "temp_dir": ".", "threads": 1, "progress": False}
PIECES = {"whole_characters": True, "both_strands": False}


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fields(result, names):
    return [dataclasses.asdict(result)[name] for name in names.split()]


def test_tokens():
    built = selfdex.build_tokens(
        [[464, 3797, 13, 464, 65535]],
        "repetitive",
        output="t.sdx",
        force=True,
        token_bytes=4,
        **RESOURCES,
    )
    for index in built, selfdex.open(RELEASE / "tokens-2.sdx"):
        assert (
            index.extract_tokens(0, 1, 3).tolist()
            == index.extract_tokens(document=0, start=1, stop=3).tolist()
            == [3797, 13]
        )
        ids, counts = found = index.next_tokens([9, 13], True)
        assert isinstance(found, selfdex.NextTokens)
        assert (ids.tolist(), counts.tolist(), found.context_length) == ([464], [1], 1)
        assert index.next_tokens(ids=[13], back_off=False)[0].tolist() == [464]
        assert len(index.next_tokens_many(contexts=[[13], [464]], back_off=False)[1][0]) == 2
    Path("ids").write_bytes(bytes([1, 0, 9, 0, 2, 0]))
    assert list(
        selfdex.build_files("ids", format="tokens", token_bytes=2, end_token=9).locate([2])
    ) == [(1, 0)]


def test_corpora():
    rows = [
        {"id": "moby", "text": "Call me  Ishmael."},
        {"id": "call", "text": "CALL ME at the Café.", "year": 2},
        {},
    ]
    with pytest.warns(selfdex.InputWarning):
        built = selfdex.build(
            rows,
            text_field=["text"],
            name_field="id",
            skip_bad_records=True,
            keep_fields=True,
            keep_text=True,
            normalize="case,space,unicode",
        )
    for index in built, selfdex.open(RELEASE / "normalized.sdx"):
        assert fields(index.details(documents=[1])[0], "description fields") == [
            None,
            {"id": "call", "year": 2},
        ]
        frame = index.locate_many(["café"], sample=1, seed=1).to_pandas(
            names=True, sources=True, fields=True
        )
        assert list(frame)[-5:] == ["name", "source", "description", "id", "year"]
        assert (
            len(index.locate("l", sample=2, seed=1))
            == len(index.display("l", sample=2, seed=1))
            == 2
        )
        assert [
            it.name for it in index.docs(["call", "me"], all_patterns=True, within=1, not_=["café"])
        ] == ["moby"]
        assert index.next_bytes("?ish", back_off=True) == {b"m": 1}
        assert index.longest_many(["a cafè"], **PIECES) == [index.longest("a cafè", **PIECES)]
        assert index.maximal_matches_many(["me too"], 2, **PIECES) == [
            index.maximal_matches("me too", 2, **PIECES)
        ]
        [found] = index.overlap(
            ["Ishmael!"], min_length=4, html="page.html", names=["q"], force=True, **PIECES
        )
        assert fields(found, "length covered longest document name passages") == [
            8,
            7,
            7,
            0,
            "moby",
            ((0, 7),),
        ]
        ranges = index.repeats(8, keep_first=True, whole_characters=True, memory="1G", temp_dir=".")
        assert (ranges.document[0], ranges.start[0], ranges["end"][0]) == (1, 0, 8)


def test_sequences():
    genome = selfdex.open(RELEASE / "genome.sdx")
    assert list(
        genome.locate("GAYTAC", iupac=True, pam="NGG", circular=True, edits=1, best=True)
    ) == [(0, 2)]
    assert genome.details([0])[0].source == "genome.fa"
    assert genome.extract_regions(["chr1:10-13"], circular=True, reverse_complement=True) == [
        ("chr1:10-13/rc", b"GGCC")
    ]
    Path("a.bed").write_text("chr1\t2\t6\t.\t0\t-\n")
    assert genome.extract_regions(file="a.bed", stranded=True)[0][1] == b"AATC"
    Path("p.json").write_text('[{"id": "r", "read": "GATTACA"}]')
    names, reads = selfdex.read_patterns(
        "p.json",
        index=genome,
        pattern_format="json",
        pattern_field="read",
        pattern_name_field="id",
        skip_bad_patterns=True,
    )
    genome.write_sam("a.sam", reads, names, qualities=["IIIIIII"], limit=1, force=True, edits=1)
    assert (
        Path("a.sam")
        .read_text()
        .endswith("r\t0\tchr1\t3\t255\t7M\t*\t0\t0\tGATTACA\tIIIIIII\tNM:i:0\n")
    )
    Path("r.fa").write_text(">r\nGATTACA\n")
    genome.write_sam("a.sam", file="r.fa")
    assert Path("a.sam").read_text().endswith("\tGATTACA\t*\tNM:i:0\n")
    with pytest.warns(selfdex.InputWarning):
        genome.restore("back", descriptions=True)
    assert Path("back/genome.fa").read_text().startswith(">chr1 the first\n")


def test_trees():
    Path("src").mkdir()
    Path("src/a.c").write_text("cat\r\nCat cat\ndog\n")
    Path("src/b.md").write_text("cat\n")
    index = selfdex.update(
        "live",
        "src",
        "small",
        force=False,
        archives=True,
        skip_binary=True,
        skip_unreadable=True,
        **RESOURCES,
    )
    index = index.filter(glob="!*.h", type="c", type_not=["md"], under="src")
    [line] = index.grep(
        "cat",
        max_count=1,
        line_regexp=True,
        smart_case=True,
        crlf=True,
        no_binary=True,
        with_matches=True,
    )
    assert (line.is_match, line.matches) == (True, ((0, 3),))
    assert [it.number for it in index.grep("t\nd", multiline=True, invert_match=True)] == [1]
    Path("src/c.c").write_text("new")
    assert fields(selfdex.status(directory="live")[0], "change name") == ["added", "src/c.c"]
    assert selfdex.remove("live", names=["src/b.md"], **RESOURCES) == 1
    assert len(selfdex.compact("live", **RESOURCES).documents) == 1


def results():
    index = selfdex.open(RELEASE / "normalized.sdx")
    return [
        index.details([1]),
        index.overlap(["Ishmael!"], 4),
        index.locate("me"),
        selfdex.Change("added", "a"),
    ]


def test_pickles():
    *stored, following, filtered = pickle.loads((RELEASE / "python/results.pickle").read_bytes())
    assert stored == results()
    assert (following.context_length, following[0].tolist(), filtered.count("a")) == (1, [2], 1)


@pytest.mark.parametrize(
    ("function", "keywords"),
    [
        (selfdex.build_tokens, "documents kind"),
        (selfdex.append, "path documents skip_bad_records keep_fields"),
        (selfdex.update, "directory paths kind"),
        (selfdex.remove, "directory names"),
        (selfdex.compact, "directory"),
        (selfdex.Queries.docs, "self patterns"),
        (selfdex.Queries.extract_regions, "self regions"),
        (selfdex.Queries.longest_many, "self queries"),
        (selfdex.Queries.maximal_matches_many, "self queries min_length"),
        (selfdex.Queries.overlap, "self queries min_length"),
        (selfdex.Queries.repeats, "self min_length"),
        (selfdex.Queries.write_sam, "self path reads names"),
    ],
)
def test_arguments_by_name(function, keywords):
    bound = inspect.signature(function).bind(**dict.fromkeys(keywords.split()))
    assert set(bound.arguments) == set(keywords.split())
