import re
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scanning

import selfdex


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", scanning.KINDS)
def test_every_kind_agrees_with_a_scan(kind, seed):
    documents = scanning.documents_of(seed)
    patterns = scanning.patterns_of(seed, documents)
    index = selfdex.build(documents, kind, sample_rate=1 + 5 * seed)
    expected = [scanning.hits(documents, it) for it in patterns]

    assert index.count_many(patterns).tolist() == list(map(len, expected))
    batch = index.locate_many(patterns)
    for number, (pattern, hits) in enumerate(zip(patterns, expected, strict=True)):
        assert (index.count(pattern), pattern in index) == (len(hits), bool(hits))
        assert list(index.locate(pattern)) == list(index.iter_locate(pattern)) == hits
        assert list(batch[batch.pattern == number]) == hits
        few = list(index.locate(pattern, limit=2))
        assert few == sorted(set(few) & set(hits)) and len(few) == min(2, len(hits))
        assert index.count_by_document(pattern) == Counter(it for it, _ in hits)
        after = (documents[it][at + len(pattern) :][:1] for it, at in hits)
        assert index.next_bytes(pattern) == Counter(filter(None, after))
        assert index.cursor().extend_left(pattern).count == len(hits)
    for number, text in enumerate(documents):
        assert index.extract(number) == text
        assert (
            index.extract(number, len(text) // 3, 25 + len(text) // 3)
            == text[len(text) // 3 :][:25]
        )
    query = b"".join(patterns[:4])
    assert index.match_lengths(query).tolist() == scanning.match_lengths(documents, query)


@pytest.mark.parametrize("seed", range(4))
def test_looser_matches_agree_with_a_scan(seed):
    documents = scanning.documents_of(seed, b"ACGT")
    index = selfdex.build(documents)
    for pattern in scanning.patterns_of(seed, documents, 8):
        pattern = pattern.replace(b"?", b"A") + b"C"
        exact = scanning.hits(documents, pattern)
        near = index.locate(pattern, mismatches=1)
        assert list(near) == scanning.hits(documents, pattern, 1)
        assert list(near[near.distance == 0]) == exact
        both = index.locate(pattern, both_strands=True)
        other = pattern[::-1].translate(bytes.maketrans(b"ACGT", b"TGCA"))
        assert list(both[both.is_reverse]) == scanning.hits(documents, other)
        assert list(index.locate(pattern.lower(), ignore_case=True)) == exact
        assert index.count(pattern, starts_with=True) == sum(at == 0 for _, at in exact)
        assert index.count(pattern, ends_with=True) == sum(it.endswith(pattern) for it in documents)
    starts = [
        (n, it.start()) for n, d in enumerate(documents) for it in re.finditer(b"(?=A+[CG]T)", d)
    ]
    assert list(index.locate("A+[CG]T", regex=True)) == starts


@pytest.mark.parametrize("context", range(8))
def test_snippets_keep_characters_whole(context):
    text = "é語😀x😀語é"
    [snippet] = selfdex.build(text).display("x", context=context)
    assert snippet.text in text and snippet.data == snippet.text.encode()
    assert snippet.offset == 9 and snippet.offset - snippet.start >= context
    assert snippet.data[snippet.offset - snippet.start :].startswith(b"x")


def test_lines_come_with_their_context():
    index = selfdex.build("one\ncat concat\nthree\nfour")
    lines = index.grep("cat", whole_words=True, before=1, after=1)
    assert [(it.number, it.start, it.text, it.hits) for it in lines] == [
        (1, 0, "one", ()),
        (2, 4, "cat concat", ((0, 3),)),
        (3, 15, "three", ()),
    ]


@pytest.mark.parametrize(
    "holder", [list, tuple, iter, np.array, pd.Series, pa.array, lambda it: pa.chunked_array([it])]
)
def test_a_batch_comes_in_any_holder(holder):
    assert selfdex.build("café cab").count_many(holder(["ca", "é", "z"])).tolist() == [2, 1, 0]


def test_results_go_into_pandas():
    index = selfdex.build({"a": "banana", "b": "bandana"})
    assert index.locate_many(["nd", "ba"]).to_pandas().to_dict("list") == {
        "pattern": [0, 1, 1],
        "document": [1, 0, 1],
        "offset": [2, 0, 0],
        "length": [2, 2, 2],
    }
    assert pd.DataFrame(index.display("nd", 1)).text.tolist() == ["anda"]
    assert pd.DataFrame(index.documents).length.tolist() == [6, 7]
    assert index.count_many([]).dtype == index.locate("z").offset.dtype == np.int64


def test_names_keep_their_bytes():
    index = selfdex.build([(b"\xff.txt", "abc")])
    assert index.extract(index.documents[0].name) == b"abc"


def test_reprs_say_what_they_hold():
    index = selfdex.build(["banana", "fig"], "small", output="fruit.sdx")
    assert re.search(r"fruit.sdx.*small, 2 documents, 9 bytes", repr(index))
    assert "(0, 1), (0, 3), (0, 5)" in repr(index.locate("a"))


def test_the_keywords_for_sequences_reach_the_search():
    index = selfdex.build("CCGATTACAGGTGTAATCCC")
    assert list(index.locate("GAYTRCA", iupac=True, both_strands=True)) == [(0, 2), (0, 11)]
    assert list(index.locate("GATTACA", pam="CC", both_strands=True)) == [(0, 11)]
    assert list(index.locate("TCCCCCGA", circular=True)) == [(0, 16)]
    hits = index.locate("GATACAGG", edits=1)
    assert (list(hits), list(hits.length), list(hits.distance)) == ([(0, 2)], [9], [1])
    assert index.count("CGATTACA", mismatches=1, both_strands=True, best=True) == 1
    with pytest.raises(ValueError, match="`pam` has 'X'"):
        index.count("GATTACA", pam="NXG")
    with pytest.raises(TypeError, match="`pam`"):
        index.count("GATTACA", pam=3)
