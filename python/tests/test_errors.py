import pickle
from pathlib import Path

import pandas as pd
import pytest

import selfdex

with pytest.warns(selfdex.InputWarning, match="used again"):
    INDEX = selfdex.build([("a", "banana"), ("a", "fig")])


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: selfdex.open("none.sdx"), FileNotFoundError, "none.sdx"),
        (lambda: selfdex.open(__file__), ValueError, "not a selfdex index"),
        (lambda: selfdex.build_files("none.txt"), FileNotFoundError, "none.txt"),
        (lambda: selfdex.build_files([]), ValueError, "no path"),
        (lambda: selfdex.build("a", output="no/i.sdx"), FileNotFoundError, "no"),
        (lambda: selfdex.build("a", temp_dir="none"), FileNotFoundError, "none"),
        (lambda: selfdex.build("a", "quick"), ValueError, "the kinds are fast"),
        (lambda: selfdex.build("a", sample_rate=0), ValueError, "sample rate"),
        (lambda: selfdex.build("a", parameters={"x": 1}), ValueError, "extract_rate"),
        (lambda: selfdex.build("a", memory="lots"), ValueError, "'4G'"),
        (lambda: selfdex.build("a", rate=3), TypeError, "sample_rate"),
        (lambda: selfdex.build(7), TypeError, "not int"),
        (lambda: selfdex.build(["a", float("nan")]), TypeError, "document 1.*is nan"),
        (lambda: selfdex.build([{"body": "a"}]), ValueError, "`text_field`.*body"),
        (lambda: selfdex.build(Path("a")), TypeError, "build_files"),
        (lambda: selfdex.build(pd.DataFrame({"text": ["a"]})), TypeError, "one column"),
        (lambda: selfdex.build("a", count_only=True).locate("a"), ValueError, "`count_only`"),
        (lambda: selfdex.merge([INDEX, selfdex.build("a", "csa")]), ValueError, "kind csa"),
        (lambda: INDEX.count(""), ValueError, "empty"),
        (lambda: INDEX.count(None), TypeError, "not NoneType"),
        (lambda: INDEX.count_many("ab"), TypeError, "in a list"),
        (lambda: INDEX.count_many(["a", ""]), ValueError, "pattern 1"),
        (lambda: INDEX.count("(", regex=True), ValueError, "unclosed"),
        (lambda: INDEX.count("a", regexp=True), TypeError, "regex"),
        (lambda: INDEX.count(".*", regex=True, budget=1), selfdex.OverBudgetError, "`budget`"),
        (lambda: INDEX.locate("a", limit=-1), ValueError, "`limit`"),
        (lambda: INDEX.extract(2), IndexError, "no document 2"),
        (lambda: INDEX.extract(0, 7), ValueError, "from 0 to 6"),
        (lambda: INDEX.extract(0, 4, 2), ValueError, "ends before"),
        (lambda: INDEX.extract("b"), KeyError, "no document is named"),
        (lambda: INDEX.extract("a"), ValueError, "both named"),
    ],
)
def test_mistakes_are_ordinary_exceptions(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_damage_has_its_own_exception():
    INDEX.save("i.sdx")
    whole = Path("i.sdx").read_bytes()
    Path("cut.sdx").write_bytes(whole[:-1])
    with pytest.raises(selfdex.DamagedIndexError, match="cut.sdx"):
        selfdex.open("cut.sdx")
    Path("flipped.sdx").write_bytes(whole[:-1] + bytes([whole[-1] ^ 1]))
    with pytest.raises(selfdex.DamagedIndexError, match="flipped.sdx"):
        selfdex.open("flipped.sdx", verify=True)


def test_a_small_index_is_verified_by_its_first_query():
    INDEX.save("i.sdx")
    whole = Path("i.sdx").read_bytes()
    flipped = whole[:-1] + bytes([whole[-1] ^ 1])
    Path("flipped.sdx").write_bytes(flipped)
    opened = selfdex.open("flipped.sdx")
    in_transit = pickle.dumps(INDEX).replace(whole, flipped)
    for index in opened, pickle.loads(pickle.dumps(opened)), pickle.loads(in_transit):
        assert index.info()["documents"] == 2
        with pytest.raises(selfdex.DamagedIndexError, match="checksum"):
            index.count("a")


def test_only_force_replaces_another_file():
    Path("notes.txt").write_text("precious")
    for call in INDEX.save, lambda path: selfdex.build_files(path, path):
        with pytest.raises((FileExistsError, ValueError), match="`force`"):
            call("notes.txt")
    assert Path("notes.txt").read_text() == "precious"
    INDEX.save("notes.txt", force=True)
    assert selfdex.open("notes.txt").count("an") == 2


def test_an_error_of_the_documents_source_comes_through():
    def documents():
        yield "a"
        raise ConnectionError("the source went away")

    with pytest.raises(ConnectionError):
        selfdex.build(documents(), output="i.sdx")
    assert not list(Path().iterdir())
