"""Combines the answers of shards into the answer of the whole index.

The rules give what the library gives when it opens all the shards as one index. Each rule is
associative and commutative, so a worker combines its own shards' answers, and the client combines
the workers' answers, with the same function. `_limiting.py` then applies a limit on hits.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial, reduce
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from .._engine import Columns, NextRow, OverlapRow, PieceRow

Rows = list[tuple[Any, ...]]


def by_document(answers: Iterable[Rows]) -> Rows:
    """Rows that start with a document's number, sorted by that."""
    # A document is in one shard, so a stable sort keeps its rows in order.
    return sorted((row for rows in answers for row in rows), key=itemgetter(0))


def hits(answers: Iterable[Columns]) -> Columns:
    """Columns of hits, sorted by pattern and document. Offsets stay in their shard's order."""
    parts = list(answers)
    if len(parts) == 1:
        return parts[0]
    columns = {name: np.concatenate([it[name] for it in parts]) for name in parts[0]}
    order = np.lexsort([columns[name] for name in ("document", "pattern") if name in columns])
    return {name: column[order] for name, column in columns.items()}


def summed(answers: Iterable[Rows]) -> Counter[Any]:
    """Adds up the counts, which end each row, of rows that are otherwise equal."""
    counts: Counter[Any] = Counter()
    for rows in answers:
        counts.update({row[:-1]: row[-1] for row in rows})
    return counts


def continuations(answers: Iterable[NextRow]) -> NextRow:
    """What follows the longest context that anything follows in some shard, with the total counts:
    the most frequent first, and then the smallest."""
    rows = list(answers)
    length = max((it[0] for it in rows if len(it[1])), default=rows[0][0])
    _, *columns = zip(*(it for it in rows if it[0] == length), strict=True)
    values, counts = map(np.concatenate, columns)
    distinct, places = np.unique(values, return_inverse=True)
    totals = np.zeros(len(distinct), np.int64)
    np.add.at(totals, places, counts)
    order = np.argsort(-totals, kind="stable")
    return length, distinct[order], totals[order]


def maximal(answers: Iterable[Rows]) -> list[PieceRow]:
    """The pieces that lie in no other piece, by their starts.

    Such a piece is maximal in every shard in which it occurs, so the sum of its counts is complete.
    """
    pieces, end = [], 0
    for (start, length), count in sorted(
        summed(answers).items(), key=lambda it: (it[0][0], -it[0][1])
    ):
        if start + length > end:
            pieces.append((start, length, count))
            end = start + length
    return pieces


def longest(answers: Iterable[Rows]) -> list[PieceRow]:
    """The longest piece, the leftmost of equals, in a list that is empty if there is none."""
    return sorted(maximal(answers), key=lambda row: (-row[1], row[0]))[:1]


def overlap(answers: Iterable[OverlapRow]) -> OverlapRow:
    """The passages that lie in no other, each with its first place. The longest passage is also the
    longest in each shard that has it, so it has been located."""
    rows = list(answers)
    every = (passage for _, _, passages in rows for passage in passages)
    passages, covered, end = [], 0, 0
    for passage in sorted(every, key=lambda it: (it[0], -it[1], it[2] is None, it[2] or ())):
        start, length, _ = passage
        if start + length > end:
            passages.append(passage)
            covered, end = covered + start + length - max(start, end), start + length
    return rows[0][0], covered, passages


def for_each_query(rule: Callable[[Iterable[Any]], Any]) -> Callable[[Iterable[Any]], list[Any]]:
    return lambda answers: [rule(own) for own in zip(*answers, strict=True)]


# The rule for each query, by the name of its method in `Engine`.
COMBINERS: dict[str, Callable[[Iterable[Any]], Any]] = {
    # There is no answer, but `list` makes every shard run.
    "verify": lambda answers: next(iter(list(answers))),
    "count_many": partial(reduce, np.add),
    "match_lengths": partial(reduce, np.maximum),
    "locate": hits,
    "continuations": for_each_query(continuations),
    "maximal_matches": for_each_query(maximal),
    "longest": for_each_query(longest),
    "overlap": for_each_query(overlap),
}
COMBINERS |= dict.fromkeys(
    ("named", "first_searched", "count_by_document", "docs", "display", "grep"), by_document
)


def combine(query: str, answers: Iterable[Any]) -> Any:
    return COMBINERS[query](answers)


def renumbered(query: str, answer: Any, first_document: int) -> Any:
    """A shard's answer, with the numbers that its documents have in the whole index."""
    if COMBINERS[query] is hits:
        answer["document"] += first_document
    elif COMBINERS[query] is by_document:
        return [(first_document + document, *rest) for document, *rest in answer]
    elif query == "overlap":
        for _, _, passages in answer:
            passages[:] = [
                (start, length, place and (first_document + place[0], *place[1:]))
                for start, length, place in passages
            ]
    return answer
