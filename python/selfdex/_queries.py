"""The queries, which are the same on one machine and on a cluster."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from ._documents import Documents
from ._engine import Engine
from ._hits import Hits, column_names
from ._native import Patterns, as_bytes
from ._options import (
    NO_LIMIT,
    SPENT_ITERATOR,
    Matching,
    StrPath,
    Text,
    match_options,
    natural,
    one_or_many,
    warn,
)
from ._results import Document, Line, Piece, Snippet, name_of

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

    from ._engine import LineRow, NameFilter, Numbers

# `extract` caches the document numbers of at most this many names.
MOST_NAMES_KEPT = 100_000
# Hints are sought for at most this many of the patterns in one batch that find nothing.
MOST_EXPLAINED = 1000

Row = TypeVar("Row")


def batch_of(patterns: Any) -> Patterns:
    if isinstance(patterns, Text):
        raise TypeError("this takes many patterns; put a single one in a list")
    if hasattr(patterns, "columns"):
        raise TypeError("this is a table; give its column of patterns")
    if hasattr(patterns, "to_pylist"):
        return Patterns(patterns.to_pylist())
    if isinstance(patterns, Mapping):
        warn(["the keys of this dict are searched for; give its .values(), or its .keys()"])
    if hasattr(patterns, "readline"):
        warn(["each line of an open file is searched for with its line end; use read_patterns"])
    # Several times as quick as iterating over numpy's or pandas' strings.
    batch = Patterns(patterns.tolist() if getattr(patterns, "ndim", 0) == 1 else patterns)
    if not batch and isinstance(patterns, Iterator):
        warn([SPENT_ITERATOR.format("patterns")])
    return batch


def line_of(row: LineRow) -> Line:
    document, number, start, data, hits, is_match, matches = row
    ranges, text = tuple(hit[:2] for hit in hits), data.decode(errors="replace")
    return Line(document, number, start, data, text, ranges, is_match, tuple(matches))


class Queries:
    """What every index answers: `selfdex.Index`, and `selfdex.cluster.Index`.

    A pattern is `bytes`, or a `str` that is searched as UTF-8. **Offsets and lengths count bytes,
    not characters.** Hits overlap, and never span two documents. In an index of nucleotide
    sequences, T and U are the same letter.

    The methods that take `**matching` can search for more than an exact string:

    - `regex=True`: the pattern is a regular expression, in the syntax of ripgrep.
    - `ignore_case=True`
    - `mismatches=K`: up to K bytes may be substituted (the Hamming distance). A `limit` then keeps
      the hits with the fewest mismatches.
    - `edits=K`: up to K bytes may be substituted, inserted or deleted. Of the neighbouring offsets
      from which one occurrence matches, only the first of the least distance is a hit.
    - `best=True`: only each pattern's hits of the least distance.
    - `iupac=True`: a code in the pattern, such as R or N, matches each of its bases.
    - `pam="NGG"`: these codes must follow the hit on its strand, without errors.
    - `circular=True`: a hit may run over its document's end, and on from its start.
    - `both_strands=True`: the reverse complement counts too. `rna` says whether A pairs with U; by
      default it does if the text has U and no T. An index of proteins refuses both strands.
    - `starts_with=True`, `ends_with=True`: only at the start, or the end, of a document.
    - `budget=STEPS`: a pattern whose search needs more steps raises `OverBudgetError`.

    Where a pattern finds nothing and the likely cause is plain, such as an IUPAC code or another
    Unicode form, an index on this machine gives an `InputWarning`. An index examines only its first
    few empty answers, so that loops stay quick.
    """

    # How many more empty answers are examined for a hint. A cluster gives no hints.
    _explanations_left = 0
    _filters: tuple[NameFilter, ...] = ()

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._numbers: dict[bytes, int] = {}

    def filter(
        self,
        *,
        glob: str | Iterable[str] | None = None,
        type: str | Iterable[str] | None = None,
        type_not: str | Iterable[str] | None = None,
        under: StrPath | Iterable[StrPath] | None = None,
    ) -> Self:
        """The same index, whose searches see only the documents with certain names.

        `glob`, `type` and `type_not` are ripgrep's flags, and `under` takes a name and those under
        it. Documents keep their numbers, and all can still be listed and extracted. A count then
        takes time for each hit.

        >>> index = selfdex.build({"src/a.c": "lock(); unlock();", "doc/a.md": "Call lock."})
        >>> index.filter(type="c").count("lock"), index.filter(under="doc").count("lock")
        (2, 1)
        """
        folders = [under] if isinstance(under, str | os.PathLike) else under or []
        names = {"glob": one_or_many(glob), "type": one_or_many(type)}
        names |= {"type_not": one_or_many(type_not), "under": list(map(os.fsdecode, folders))}
        filtered = self._filtered(names)
        if not filtered._engine.first_searched() and self._engine.document_count():
            fault = "no document is searched, since the filter leaves all out"
            warn([f"{fault}; it goes by their names, such as {self.documents[0].name!r}"])
        return filtered

    def _filtered(self, names: NameFilter) -> Self:
        # `copy.copy` gives an index itself.
        filtered = object.__new__(self.__class__)
        vars(filtered).update(vars(self), _engine=self._engine.filter(names))
        filtered._filters = (*self._filters, names)
        return filtered

    def count(self, pattern: Text, **matching: Unpack[Matching]) -> int:
        """How often the pattern occurs.

        >>> index = selfdex.build("Cat, cot and coat")
        >>> index.count("co"), index.count("c.t", regex=True, ignore_case=True)
        (2, 2)
        """
        if matching:
            count = int(self._engine.count_many(Patterns([pattern]), match_options(matching))[0])
        else:
            count = self._engine.count(pattern)
        if not count and self._explanations_left:
            self._explain(Patterns([pattern]), [0], matching)
        return count

    def __contains__(self, pattern: Text) -> bool:
        return self.count(pattern) > 0

    def _explain(self, batch: Patterns, numbers: list[int], matching: Matching) -> None:
        """Warns of the likely cause why the patterns with these numbers found nothing."""

    def _explained(self, results: list[Row], pattern: Text, matching: Matching) -> list[Row]:
        if not results and self._explanations_left:
            self._explain(Patterns([pattern]), [0], matching)
        return results

    def count_many(self, patterns: Iterable[Text], **matching: Unpack[Matching]) -> Numbers:
        """How often each pattern occurs, several times as quickly as `count` in a loop.

        >>> selfdex.build("abracadabra").count_many(["a", "bra", "z"])
        array([5, 2, 0])
        """
        batch = batch_of(patterns)
        counts = self._engine.count_many(batch, match_options(matching))
        if self._explanations_left and not counts.all():
            self._explain(batch, (counts == 0).nonzero()[0][:MOST_EXPLAINED].tolist(), matching)
        return counts

    def count_by_document(self, pattern: Text, **matching: Unpack[Matching]) -> dict[int, int]:
        """The documents that hold the pattern, each with its number of hits.

        >>> selfdex.build(["banana", "fig", "pear"]).count_by_document("a")
        {0: 3, 2: 1}
        """
        rows = self._engine.count_by_document(as_bytes(pattern), match_options(matching))
        return dict(self._explained(rows, pattern, matching))

    def locate(self, pattern: Text, limit: int | None = None, **matching: Unpack[Matching]) -> Hits:
        """Where the pattern occurs, by document and then by offset in bytes. With a `limit`, only
        that many hits are located, and they need not be the first.

        >>> list(selfdex.build(["tea", "café or tea"]).locate("tea"))
        [(0, 0), (1, 9)]
        """
        return self._locate(Patterns([pattern]), limit, matching)

    def locate_many(
        self, patterns: Iterable[Text], limit: int | None = None, **matching: Unpack[Matching]
    ) -> Hits:
        """The hits of each pattern in turn. The `limit` is for each pattern.

        >>> hits = selfdex.build("GATTACA").locate_many(["TAA", "TGT"], both_strands=True)
        >>> hits.pattern, hits.offset, hits.is_reverse
        (array([0, 1]), array([2, 4]), array([ True,  True]))
        """
        return self._locate(batch_of(patterns), limit, matching, "pattern")

    def _locate(self, batch: Patterns, limit: int | None, matching: Matching, *more: str) -> Hits:
        options, limit = match_options(matching), natural("limit", limit, NO_LIMIT)
        columns = self._engine.locate(batch, options, limit, column_names(options, *more))
        if self._explanations_left and limit:
            import numpy as np

            found = columns.get("pattern", np.zeros_like(columns["offset"][:1]))
            missing = np.flatnonzero(np.bincount(found, minlength=len(batch)) == 0)
            self._explain(batch, missing[:MOST_EXPLAINED].tolist(), matching)
        return Hits(columns)

    def display(
        self,
        pattern: Text,
        context: int = 40,
        limit: int | None = None,
        **matching: Unpack[Matching],
    ) -> list[Snippet]:
        """Each hit with `context` bytes on either side, or a few more to keep characters whole.

        >>> [it.text for it in selfdex.build("thé ou café noir").display("ou", context=2)]
        ['é ou c']
        """
        limit, context = natural("limit", limit, NO_LIMIT), natural("context", context)
        rows = self._engine.display(as_bytes(pattern), match_options(matching), limit, context)
        rows = self._explained(rows, pattern, matching) if limit else rows
        return [Snippet(*row, row[-1].decode(errors="replace")) for row in rows]

    def grep(
        self,
        pattern: Text,
        *,
        whole_words: bool = False,
        before: int = 0,
        after: int = 0,
        limit: int | None = None,
        max_count: int | None = None,
        invert_match: bool = False,
        line_regexp: bool = False,
        smart_case: bool = False,
        multiline: bool = False,
        crlf: bool = False,
        no_binary: bool = False,
        with_matches: bool = False,
        **matching: Unpack[Matching],
    ) -> list[Line]:
        """Each line that holds a hit, once, with that many lines `before` and `after` it.

        >>> index = selfdex.build("cat\\ndog\\nconcat\\n")
        >>> [(it.number, it.text) for it in index.grep("cat")]
        [(1, 'cat'), (3, 'concat')]

        `max_count`, `invert_match`, `line_regexp`, `smart_case`, `multiline` and `crlf` are
        ripgrep's flags. `no_binary` leaves out the documents that hold a NUL. `with_matches` fills
        in `Line.matches`. An expression may match the empty string.

        >>> [it.text for it in index.grep("cat", invert_match=True)]
        ['dog']
        >>> index.grep("c.*?[nt]", regex=True, with_matches=True)[1].matches
        ((0, 3), (3, 3))
        """
        narrowing = {
            "whole_words": whole_words,
            "invert_match": invert_match,
            "line_regexp": line_regexp,
            "no_binary": no_binary,
        }
        switches = {**narrowing, "smart_case": smart_case, "multiline": multiline, "crlf": crlf}
        lines: dict[str, int] = {
            **{name: bool(value) for name, value in switches.items()},
            "limit": natural("limit", limit, NO_LIMIT),
            "max_count": natural("max_count", max_count, NO_LIMIT),
            "before": natural("before", before),
            "after": natural("after", after),
        }
        rows = self._engine.grep(
            as_bytes(pattern), match_options(matching), lines, bool(with_matches)
        )
        if lines["limit"] and lines["max_count"] and not any(narrowing.values()):
            self._explained(rows, pattern, matching)
        return [line_of(row) for row in rows]

    def extract(self, document: int | str = 0, start: int = 0, stop: int | None = None) -> bytes:
        """A document's bytes from `start` up to `stop`, which is clipped at its end.

        The document is a number or a name. The first use of a name reads all names.

        >>> selfdex.build({"spell": "abracadabra"}).extract("spell", 4, 7)
        b'cad'
        """
        start, stop = natural("start", start), natural("stop", stop, NO_LIMIT)
        return self._engine.extract(self._number_of(document), start, stop)

    def _number_of(self, document: int | str) -> int:
        if not isinstance(document, str):
            return natural("document", document)
        name = as_bytes(document)
        if (number := self._numbers.get(name)) is not None:
            return number
        found = [number for (number,) in self._engine.named(name)]
        if not found:
            raise KeyError(f"no document is named {document!r}; see `documents`")
        if len(found) > 1:
            fault = f"documents {found[0]} and {found[1]} are both named {document!r}"
            raise ValueError(f"{fault}; give a number")
        if len(self._numbers) < MOST_NAMES_KEPT:
            self._numbers[name] = found[0]
        return found[0]

    def next_bytes(self, pattern: Text) -> dict[bytes, int]:
        """Each byte that follows the pattern, and how often: the most frequent first.

        >>> selfdex.build("abracadabra").next_bytes("a")
        {b'b': 2, b'c': 1, b'd': 1}
        """
        return {bytes([byte]): count for byte, count in self._engine.next_bytes(as_bytes(pattern))}

    def longest(
        self, query: Text, *, whole_characters: bool = False, both_strands: bool = False
    ) -> Piece | None:
        """The longest piece of the query that occurs: the leftmost of equals, or `None`.

        >>> selfdex.build("abracadabra").longest("cobra")
        Piece(start=2, length=3, count=2)

        `whole_characters` takes only pieces that cut no UTF-8 character of the query.

        >>> selfdex.build("café").longest("cafè", whole_characters=True)
        Piece(start=0, length=3, count=1)

        With `both_strands`, a piece also occurs where its reverse complement does.

        >>> selfdex.build("GATTACA").longest("GGTAATG", both_strands=True)
        Piece(start=1, length=5, count=1)
        """
        rows = self._engine.longest(as_bytes(query), bool(whole_characters), bool(both_strands))
        return next((Piece(*row) for row in rows), None)

    def maximal_matches(
        self,
        query: Text,
        min_length: int = 1,
        *,
        whole_characters: bool = False,
        both_strands: bool = False,
    ) -> list[Piece]:
        """The super-maximal exact matches: the pieces of the query that occur, and lie in no longer
        piece that does. The keywords are those of `longest`, and `min_length` counts bytes.

        >>> [(it.start, it.length) for it in selfdex.build("abracadabra").maximal_matches("cobra")]
        [(0, 1), (2, 3)]
        """
        least = natural("min_length", min_length)
        rows = self._engine.maximal_matches(
            as_bytes(query), least, bool(whole_characters), bool(both_strands)
        )
        return [Piece(*row) for row in rows]

    def match_lengths(self, query: Text) -> Numbers:
        """The matching statistics: for each offset of the query, the length of the longest piece
        that starts there and occurs.

        >>> selfdex.build("abracadabra").match_lengths("cobra")
        array([1, 0, 3, 2, 1])
        """
        return self._engine.match_lengths(as_bytes(query))

    @property
    def documents(self) -> Sequence[Document]:
        """The documents in order. The list is lazy, and reads only the entries that you take.

        >>> selfdex.build({"spell": "abracadabra", "snake": "cobra"}).documents[-1]
        Document(number=1, name='snake', length=5)
        """
        return Documents(self._engine)

    def names(self, documents: Iterable[int]) -> list[str]:
        """The name of the document with each number.

        >>> index = selfdex.build({"spell": "abracadabra", "snake": "cobra"})
        >>> index.names(index.locate("bra").document)
        ['spell', 'spell', 'snake']
        """
        numbers = list(map(operator.index, documents))
        rows = self._engine.documents([natural("document", it) for it in sorted(set(numbers))])
        names = {number: name_of(name) for number, name, _ in rows}
        return [names[number] for number in numbers]

    def info(self) -> dict[str, Any]:
        """The kind, the options and the sizes, as `selfdex info --json` gives them.

        >>> info = selfdex.build("abracadabra", kind="small").info()
        >>> info["kind"], info["documents"], info["text_bytes"]
        ('small', 1, 11)
        """
        return self._engine.info()

    def verify(self) -> None:
        """Reads every byte against its checksum. `DamagedIndexError` names the damaged parts."""
        self._engine.verify()

    def _summary(self) -> str:
        info = self.info()
        shards = f" in {info['shards']:,} shards" * (info["shards"] > 1)
        documents = f"{info['documents']:,} document{'s' * (info['documents'] != 1)}"
        sizes = f"{info['text_bytes']:,} bytes of text, {info['index_bytes']:,} of index{shards}"
        return f"{info['kind']}{', count only' * info['count_only']}, {documents}, {sizes}"
