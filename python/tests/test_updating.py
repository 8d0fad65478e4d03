"""An index that follows its files, filters, and the options of `grep`."""

import pickle
from pathlib import Path

import pytest

import selfdex


@pytest.fixture
def tree():
    Path("t/doc").mkdir(parents=True)
    Path("t/a.c").write_text("cat\n\nCat dog\n")
    Path("t/doc/b.md").write_text("concat\n")


def test_an_open_index_keeps_its_state_and_an_update_gives_the_new_one(tree):
    old = selfdex.update("live", "t", "small", keep_text=True)
    Path("t/a.c").unlink()
    assert selfdex.status("live") == [selfdex.Change("deleted", "t/a.c")]
    new = selfdex.update("live")
    assert (old.count("cat"), new.count("cat")) == (2, 1)
    assert pickle.loads(pickle.dumps(new)).count("cat") == 1
    info = selfdex.merge(new).info()
    assert (info["kind"], info["keep_text"], info["follows"]) == ("small", True, None)
    assert new.info()["follows"]["inputs"] == ["t"]
    with pytest.raises(ValueError, match="`force`"):
        selfdex.update("live", sample_rate=8)
    with pytest.raises(ValueError, match="no document is named"):
        selfdex.remove("live", Path("t/a.c"))
    with pytest.raises(FileNotFoundError):
        selfdex.update("typo")


def test_a_filter_holds_for_every_query_and_in_a_pickle(tree):
    index = selfdex.build_files("t")
    only_c = pickle.loads(pickle.dumps(index.filter(under=Path("t")).filter(glob="*.c")))
    assert (only_c.with_threads(1).count("cat"), index.count("cat")) == (1, 2)
    assert only_c.next_bytes("c") == {b"a": 1}
    assert only_c.longest("concat").length == 3
    with pytest.warns(selfdex.InputWarning, match="such as 't/a.c'"):
        assert index.filter(under="doc").count("cat") == 0


def test_grep_takes_ripgreps_options(tree):
    index = selfdex.build_files("t/a.c")

    def rows(pattern, **options):
        return [(it.number, it.is_match) for it in index.grep(pattern, **options)]

    assert rows("at", invert_match=True, after=1) == [(2, True), (3, False)]
    assert rows("cat", smart_case=True) == [(1, True), (3, True)]
    assert rows("cat", smart_case=True, max_count=1) == rows("cat", line_regexp=True)
    assert rows("^$", regex=True) == [(2, True)]
    assert rows("\n\nC", multiline=True) == [(1, True), (2, True), (3, True)]


def test_a_line_from_an_earlier_releases_pickle_has_the_new_fields():
    line = selfdex.Line.__new__(selfdex.Line)
    line.__setstate__([0, 1, 0, b"cat", "cat", ((0, 3),)])
    assert line == selfdex.build("cat").grep("cat")[0]
