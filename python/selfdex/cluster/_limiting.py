"""Applies a limit to the combined hits of all shards.

As in the library, a limit keeps the nearest hits: those of the least distance. Each shard gave
its own nearest hits, so the nearest hits of the whole index are among them.
"""

from __future__ import annotations

from bisect import bisect_left
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from .._engine import Columns, LineRow, Numbers, SnippetRow


def nearest(distances: Numbers | list[int], limit: int, patterns: Numbers | None = None) -> Numbers:
    """The indexes of the `limit` nearest hits of each pattern, in ascending order.

    `patterns` has each hit's pattern, and is sorted. Of equally near hits the first are kept.
    """
    count = len(distances)
    if patterns is None:
        patterns = np.zeros(count, np.int64)
    is_within_limit = np.arange(count) - np.searchsorted(patterns, patterns) < min(limit, count)
    # This stable sort moves a hit only among the hits of its own pattern.
    by_distance = np.lexsort([np.asarray(distances), patterns])
    return np.sort(by_distance[is_within_limit])


def nearest_hits(columns: Columns, limit: int) -> Columns:
    if (count := len(columns["offset"])) <= limit:
        return columns
    distances = columns.get("distance", np.zeros(count, np.int64))
    kept = nearest(distances, limit, columns.get("pattern"))
    return {name: column[kept] for name, column in columns.items()}


def best_hits(columns: Columns) -> Columns:
    """Each pattern's hits of the least distance."""
    distances = columns["distance"]
    patterns = columns.get("pattern", np.zeros(len(distances), np.int64))
    least = distances[nearest(distances, 1, patterns)]
    is_best = distances == least[np.unique(patterns, return_inverse=True)[1]]
    return {name: column[is_best] for name, column in columns.items()}


def nearest_snippets(snippets: list[SnippetRow], limit: int) -> list[SnippetRow]:
    distances = [distance for _, _, _, distance, *_ in snippets]
    return [snippets[index] for index in nearest(distances, limit).tolist()]


def nearest_lines(lines: list[LineRow], limit: int, before: int, after: int) -> list[LineRow]:
    """The lines of the nearest hits, with their context."""
    hits = [((document, number), hit) for document, number, _, _, own, *_ in lines for hit in own]
    if len(hits) <= limit:
        return lines
    kept: dict[tuple[int, int], list[tuple[int, int, int]]] = {}
    for index in nearest([distance for _, (_, _, distance) in hits], limit).tolist():
        line, hit = hits[index]
        kept.setdefault(line, []).append(hit)
    with_hits = list(kept)

    def is_shown(document: int, number: int) -> bool:
        index = bisect_left(with_hits, (document, number - after))
        return index < len(with_hits) and with_hits[index] <= (document, number + before)

    def limited(line: LineRow) -> LineRow:
        own = kept.get(line[:2], [])
        return (*line[:4], own, bool(own), line[6] if own else [])

    return [limited(line) for line in lines if is_shown(*line[:2])]
