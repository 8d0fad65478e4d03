"""The queries, which are the same on one machine and on a cluster."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeVar

from ._contents import batch_of
from ._corpora import CorpusQueries
from ._hits import Hits, column_names
from ._native import Patterns, as_bytes
from ._options import (
    NO_LIMIT,
    Matching,
    Pattern,
    StrPath,
    Text,
    match_options,
    natural,
    one_or_many,
    sample_of,
    warn,
)
from ._results import Document, Line, Snippet, name_of
from ._sequences import SequenceQueries

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

    from ._engine import LineRow, NameFilter, Numbers, Sample

# Hints are sought for at most this many of the patterns in one batch that find nothing.
MOST_EXPLAINED = 1000

Row = TypeVar("Row")


def line_of(row: LineRow) -> Line:
    document, number, start, data, hits, is_match, matches = row
    ranges, text = tuple(hit[:2] for hit in hits), data.decode(errors="replace")
    return Line(document, number, start, data, text, ranges, is_match, tuple(matches))


class Queries(CorpusQueries, SequenceQueries):
    """What every index answers: `selfdex.Index`, and `selfdex.cluster.Index`.

    A pattern is `bytes`, or a `str` that is searched as UTF-8. **Offsets and lengths count bytes,
    not characters.** Hits overlap, and never span two documents. In an index of nucleotide
    sequences, T and U are the same letter. In an index of tokens, a pattern is a sequence or an
    array of ids, and offsets and lengths count tokens.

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

    def count(self, pattern: Pattern, **matching: Unpack[Matching]) -> int:
        """How often the pattern occurs.

        >>> index = selfdex.build("Cat, cot and coat")
        >>> index.count("co"), index.count("c.t", regex=True, ignore_case=True)
        (2, 2)
        """
        if matching:
            count = int(
                self._engine.count_many(
                    Patterns([pattern], self._has_tokens), match_options(matching)
                )[0]
            )
        else:
            count = self._engine.count(pattern)
        if not count and self._explanations_left:
            self._explain(Patterns([pattern], self._has_tokens), [0], matching)
        return count

    def __contains__(self, pattern: Pattern) -> bool:
        return self.count(pattern) > 0

    def _explain(self, batch: Patterns, numbers: list[int], matching: Matching) -> None:
        """Warns of the likely cause why the patterns with these numbers found nothing."""

    def _explained(self, results: list[Row], pattern: Pattern, matching: Matching) -> list[Row]:
        if not results and self._explanations_left:
            self._explain(Patterns([pattern], self._has_tokens), [0], matching)
        return results

    def count_many(self, patterns: Iterable[Pattern], **matching: Unpack[Matching]) -> Numbers:
        """How often each pattern occurs, several times as quickly as `count` in a loop.

        >>> selfdex.build("abracadabra").count_many(["a", "bra", "z"])
        array([5, 2, 0])
        """
        batch = batch_of(patterns, self._has_tokens)
        counts = self._engine.count_many(batch, match_options(matching))
        if self._explanations_left and not counts.all():
            self._explain(batch, (counts == 0).nonzero()[0][:MOST_EXPLAINED].tolist(), matching)
        return counts

    def count_by_document(self, pattern: Pattern, **matching: Unpack[Matching]) -> dict[int, int]:
        """The documents that hold the pattern, each with its number of hits.

        >>> selfdex.build(["banana", "fig", "pear"]).count_by_document("a")
        {0: 3, 2: 1}
        """
        rows = self._engine.count_by_document(
            as_bytes(pattern, self._has_tokens), match_options(matching)
        )
        return dict(self._explained(rows, pattern, matching))

    def docs(
        self,
        patterns: Iterable[Pattern] = (),
        *,
        all_patterns: bool = False,
        within: int | None = None,
        not_: Iterable[Pattern] = (),
        **matching: Unpack[Matching],
    ) -> list[Document]:
        """The documents that hold any of the patterns, and none of those in `not_`.

        With `all_patterns` they hold every pattern, and with `within` they have a hit of each such
        that at most so many bytes or tokens lie between any two.

        >>> index = selfdex.build(["cat and dog", "cat, then at last a dog", "cat, dog and emu"])
        >>> [it.number for it in index.docs(["cat", "dog"], within=5, not_=["emu"])]
        [0]
        """
        if isinstance(not_, Text):
            raise TypeError("`not_` takes many patterns; put a single one in a list")
        batch, excluded = (
            batch_of(patterns, self._has_tokens),
            [as_bytes(it, self._has_tokens) for it in not_],
        )
        if not batch and not excluded:
            raise ValueError("no pattern was given; `documents` lists all documents")
        within = None if within is None else natural("within", within)
        rows = self._engine.docs(
            batch, match_options(matching), bool(all_patterns), within, excluded
        )
        return [Document(number, name_of(name), length) for number, name, length in rows]

    def locate(
        self,
        pattern: Pattern,
        limit: int | None = None,
        *,
        sample: int | None = None,
        seed: int | None = None,
        **matching: Unpack[Matching],
    ) -> Hits:
        """Where the pattern occurs, by document and then by offset in bytes. With a `limit`, only
        that many hits are located, and they need not be the first.

        >>> list(selfdex.build(["tea", "café or tea"]).locate("tea"))
        [(0, 0), (1, 9)]

        A limit is no sample. `sample` draws that many hits uniformly, the same for the same `seed`.

        >>> len(selfdex.build("ab" * 500).locate("a", sample=5, seed=1))
        5
        """
        return self._locate(
            Patterns([pattern], self._has_tokens), limit, sample_of(sample, seed, limit), matching
        )

    def locate_many(
        self,
        patterns: Iterable[Pattern],
        limit: int | None = None,
        *,
        sample: int | None = None,
        seed: int | None = None,
        **matching: Unpack[Matching],
    ) -> Hits:
        """The hits of each pattern in turn. A `limit` or a `sample` is for each pattern.

        >>> hits = selfdex.build("GATTACA").locate_many(["TAA", "TGT"], both_strands=True)
        >>> hits.pattern, hits.offset, hits.is_reverse
        (array([0, 1]), array([2, 4]), array([ True,  True]))
        """
        return self._locate(
            batch_of(patterns, self._has_tokens),
            limit,
            sample_of(sample, seed, limit),
            matching,
            "pattern",
        )

    def _locate(
        self, batch: Patterns, limit: int | None, sample: Sample, matching: Matching, *more: str
    ) -> Hits:
        options, limit = match_options(matching), natural("limit", limit, NO_LIMIT)
        columns = self._engine.locate(batch, options, limit, sample, column_names(options, *more))
        if self._explanations_left and limit and (sample is None or sample[0]):
            import numpy as np

            found = columns.get("pattern", np.zeros_like(columns["offset"][:1]))
            missing = np.flatnonzero(np.bincount(found, minlength=len(batch)) == 0)
            self._explain(batch, missing[:MOST_EXPLAINED].tolist(), matching)
        return Hits(columns, self)

    def display(
        self,
        pattern: Pattern,
        context: int = 40,
        limit: int | None = None,
        *,
        sample: int | None = None,
        seed: int | None = None,
        **matching: Unpack[Matching],
    ) -> list[Snippet]:
        """Each hit with `context` bytes on either side, or a few more to keep characters whole.

        >>> [it.text for it in selfdex.build("thé ou café noir").display("ou", context=2)]
        ['é ou c']
        """
        drawn = sample_of(sample, seed, limit)
        limit, context = natural("limit", limit, NO_LIMIT), natural("context", context)
        rows = self._engine.display(
            as_bytes(pattern, self._has_tokens), match_options(matching), limit, drawn, context
        )
        rows = self._explained(rows, pattern, matching) if limit and sample != 0 else rows
        return [Snippet(*row, row[-1].decode(errors="replace")) for row in rows]

    def grep(
        self,
        pattern: Pattern,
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
            as_bytes(pattern, self._has_tokens), match_options(matching), lines, bool(with_matches)
        )
        if lines["limit"] and lines["max_count"] and not any(narrowing.values()):
            self._explained(rows, pattern, matching)
        return [line_of(row) for row in rows]
