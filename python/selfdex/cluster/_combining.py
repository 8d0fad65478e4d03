"""Combines the answers of shards into the answer of the whole index.

The rules give what the library gives when it opens all the shards as one index. Each rule is
associative and commutative, so a worker combines its own shards' answers, and the client combines
the workers' answers, with the same function. `_limiting.py` then applies a limit on hits.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from functools import reduce
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from .._engine import Columns, PieceRow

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


def next_bytes(answers: Iterable[Rows]) -> Rows:
    """Bytes with their total counts: the most frequent first, and then the smallest."""
    rows = ((byte, count) for (byte,), count in summed(answers).items())
    return sorted(rows, key=lambda row: (-row[1], row[0]))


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


# The rule for each query, by the name of its method in `Engine`.
COMBINERS: dict[str, Callable[[Iterable[Any]], Any]] = {
    # There is no answer, but `list` makes every shard run.
    "verify": lambda answers: next(iter(list(answers))),
    "count_many": lambda answers: reduce(np.add, answers),
    "match_lengths": lambda answers: reduce(np.maximum, answers),
    "locate": hits,
    "next_bytes": next_bytes,
    "maximal_matches": maximal,
    "longest": longest,
    **dict.fromkeys(
        ("named", "first_searched", "count_by_document", "display", "grep"), by_document
    ),
}


def combine(query: str, answers: Iterable[Any]) -> Any:
    return COMBINERS[query](answers)


def renumbered(query: str, answer: Any, first_document: int) -> Any:
    """A shard's answer, with the numbers that its documents have in the whole index."""
    if COMBINERS[query] is hits:
        answer["document"] += first_document
    elif COMBINERS[query] is by_document:
        return [(first_document + document, *rest) for document, *rest in answer]
    return answer
