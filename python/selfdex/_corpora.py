"""The queries for corpora: what follows a pattern, what a query has copied, and repeats."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ._contents import Contents, batch_of
from ._native import OverlapReport, Patterns, as_bytes
from ._options import (
    Pattern,
    StrPath,
    Text,
    log,
    natural,
    one_for_each,
    resources_of,
    shape_of,
    warn,
)
from ._results import NextTokens, Overlap, Piece, name_of

if TYPE_CHECKING:
    import numpy as np

    from ._engine import Numbers, OverlapRow


def overlap_of(row: OverlapRow) -> Overlap:
    length, covered, passages = row
    _, longest, place = max(passages, key=lambda it: it[1], default=(0, 0, None))
    document, name = (None, None) if place is None else (place[0], name_of(place[1]))
    return Overlap(length, covered, longest, document, name, tuple(it[:2] for it in passages))


class CorpusQueries(Contents):
    def _alone(self, query: Pattern) -> list[Pattern]:
        return [as_bytes(query, self._has_tokens)]

    def _contexts(self, contexts: Iterable[Pattern]) -> Patterns:
        return batch_of(contexts, self._has_tokens, allows_empty=True)

    def next_bytes(self, pattern: Text, back_off: bool = False) -> dict[bytes, int]:
        """Each byte that follows the pattern, and how often: the most frequent first. `back_off` is
        as for `next_tokens`.

        >>> selfdex.build("abracadabra").next_bytes("a")
        {b'b': 2, b'c': 1, b'd': 1}
        """
        if self._has_tokens:
            raise ValueError("the index holds tokens, so it has no next bytes; use next_tokens")
        [(_, values, counts)] = self._engine.continuations(
            self._contexts(self._alone(pattern)), bool(back_off)
        )
        return {
            bytes([it]): count for it, count in zip(values.tolist(), counts.tolist(), strict=True)
        }

    def next_tokens(self, ids: Pattern, back_off: bool = False) -> NextTokens:
        """The ids that follow these, and how often each does: the most frequent first.

        With `back_off`, if nothing follows, it takes the longest suffix that something follows.
        No ids at all give the count of every token.

        >>> index = selfdex.build_tokens([[7, 8, 7, 9, 7, 9]])
        >>> index.next_tokens([7])
        (array([9, 8]), array([2, 1]))
        >>> ids, counts = found = index.next_tokens([5, 8, 7], back_off=True)
        >>> ids, found.context_length
        (array([9]), 2)
        """
        return self.next_tokens_many([ids], back_off)[0]

    def next_tokens_many(
        self, contexts: Iterable[Pattern], back_off: bool = False
    ) -> list[NextTokens]:
        """`next_tokens` of each sequence of ids, or of each row of an array.

        >>> selfdex.build_tokens([[7, 8, 7, 9]]).next_tokens_many([[8], [9]])
        [(array([7]), array([1])), (array([], dtype=int64), array([], dtype=int64))]
        """
        if not self._has_tokens:
            raise ValueError("the index holds text, not tokens; use next_bytes, or build_tokens")
        rows = self._engine.continuations(self._contexts(contexts), bool(back_off))
        return [NextTokens._of(*row) for row in rows]

    def longest(
        self, query: Pattern, *, whole_characters: bool = False, both_strands: bool = False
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
        return self.longest_many(
            self._alone(query), whole_characters=whole_characters, both_strands=both_strands
        )[0]

    def longest_many(
        self,
        queries: Iterable[Pattern],
        *,
        whole_characters: bool = False,
        both_strands: bool = False,
    ) -> list[Piece | None]:
        """`longest` of each query, more quickly than in a loop, and in one round trip on a cluster.

        >>> selfdex.build("abracadabra").longest_many(["cobra", "emu"])
        [Piece(start=2, length=3, count=2), None]
        """
        found = self._engine.longest(
            batch_of(queries, self._has_tokens), (bool(whole_characters), bool(both_strands))
        )
        return [Piece(*rows[0]) if rows else None for rows in found]

    def maximal_matches(
        self,
        query: Pattern,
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
        return self.maximal_matches_many(
            self._alone(query),
            min_length,
            whole_characters=whole_characters,
            both_strands=both_strands,
        )[0]

    def maximal_matches_many(
        self,
        queries: Iterable[Pattern],
        min_length: int = 1,
        *,
        whole_characters: bool = False,
        both_strands: bool = False,
    ) -> list[list[Piece]]:
        """`maximal_matches` of each query, as `longest_many` is to `longest`.

        >>> selfdex.build("abracadabra").maximal_matches_many(["cobra", "emu"], 2)
        [[Piece(start=2, length=3, count=2)], []]
        """
        least, options = (
            natural("min_length", min_length),
            (bool(whole_characters), bool(both_strands)),
        )
        found = self._engine.maximal_matches(batch_of(queries, self._has_tokens), least, options)
        return [[Piece(*row) for row in rows] for rows in found]

    def match_lengths(self, query: Pattern) -> Numbers:
        """The matching statistics: for each offset of the query, the length of the longest piece
        that starts there and occurs.

        >>> selfdex.build("abracadabra").match_lengths("cobra")
        array([1, 0, 3, 2, 1])
        """
        return self._engine.match_lengths(as_bytes(query, self._has_tokens))

    def overlap(
        self,
        queries: Iterable[Pattern],
        min_length: int,
        *,
        html: StrPath | None = None,
        names: Iterable[Text] | None = None,
        force: bool = False,
        whole_characters: bool = False,
        both_strands: bool = False,
    ) -> list[Overlap]:
        """How much of each query lies in pieces of at least `min_length` that occur.

        >>> corpus = selfdex.build({"moby": "Call me Ishmael."})
        >>> corpus.overlap(["Call me Al", "Queequeg"], 8)[0]
        Overlap(length=10, covered=8, longest=8, document=0, name='moby', passages=((0, 8),))

        `html` is the path of a page that shows each query, under its name in `names`, with its
        copied pieces marked. Only with `force` does it replace a file that is no such page. A
        summary goes to the logger `selfdex` at the level INFO.
        The other keywords are as for `longest`.
        """
        if not (least := natural("min_length", min_length)):
            raise ValueError("`min_length` is 0; give 1 or more")
        batch, info = batch_of(queries, self._has_tokens), self.info()
        labels = one_for_each("names", names, len(batch))
        report = OverlapReport(shape_of(info["kind"], info), least, html, bool(force))
        rows = self._engine.overlap(
            batch, least, (bool(whole_characters), bool(both_strands)), html is not None
        )
        corpus = os.fsencode(self._path.name if self._path else "the corpus").decode(
            errors="replace"
        )
        summary, warning = report.finish(corpus, batch, labels, rows)
        log.info("%s", summary)
        warn(filter(None, [warning]))
        return [overlap_of(row) for row in rows]

    def repeats(
        self,
        min_length: int,
        *,
        keep_first: bool = False,
        whole_characters: bool = False,
        memory: int | str | None = None,
        temp_dir: StrPath | None = None,
    ) -> np.recarray[Any, Any]:
        """The maximal ranges that are covered by windows of `min_length` which occur more than
        once, as an array with the columns `document`, `start` and `end`. It takes about as long as
        a build.

        - `keep_first` leaves out each window's first occurrence, so that cutting out the ranges
          keeps one copy.
        - `whole_characters` shrinks each range until it cuts no UTF-8 character.
        - `memory` and `temp_dir` are as for `build`.

        >>> selfdex.build(["to be or not", "not to be"]).repeats(5, keep_first=True).tolist()
        [(1, 4, 9)]
        """
        import numpy as np

        resources = resources_of({"memory": memory, "temp_dir": temp_dir})
        flat = self._engine.repeats(
            natural("min_length", min_length), bool(keep_first), bool(whole_characters), resources
        )
        return flat.view([(name, np.int64) for name in ("document", "start", "end")]).view(
            np.recarray
        )
