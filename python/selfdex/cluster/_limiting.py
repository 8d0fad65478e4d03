"""Cuts the shards' hits together to one limit. Each shard gave its own nearest, so the nearest of
those are the whole index's. Of equally near hits the first stay, and the order never changes."""

from __future__ import annotations

from bisect import bisect_left
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from .._engine import Columns, LineRow, SnippetRow


def nearest_hits(columns: Columns, limit: int) -> Columns:
    """The limit is for each pattern."""
    if (count := len(columns["offset"])) <= limit:
        return columns
    zeros = np.zeros(count, np.int64)
    pattern = columns.get("pattern", zeros)
    is_within_limit = np.arange(count) - np.searchsorted(pattern, pattern) < limit
    # The hits come by pattern, so this stable sort moves each only among its own pattern's.
    by_distance = np.lexsort([columns.get("distance", zeros), pattern])
    kept = np.sort(by_distance[is_within_limit])
    return {name: column[kept] for name, column in columns.items()}


def nearest_places(distances: list[int], limit: int) -> list[int]:
    return sorted(sorted(range(len(distances)), key=distances.__getitem__)[:limit])


def nearest_snippets(snippets: list[SnippetRow], limit: int) -> list[SnippetRow]:
    distances = [distance for _, _, _, distance, *_ in snippets]
    return [snippets[place] for place in nearest_places(distances, limit)]


def nearest_lines(lines: list[LineRow], limit: int, before: int, after: int) -> list[LineRow]:
    """The lines of the nearest hits, with their context."""
    hits = [((document, number), hit) for document, number, _, _, own in lines for hit in own]
    if len(hits) <= limit:
        return lines
    kept: dict[tuple[int, int], list[tuple[int, int, int]]] = {}
    for place in nearest_places([distance for _, (_, _, distance) in hits], limit):
        line, hit = hits[place]
        kept.setdefault(line, []).append(hit)
    with_hits = list(kept)

    def is_shown(document: int, number: int) -> bool:
        place = bisect_left(with_hits, (document, number - after))
        return place < len(with_hits) and with_hits[place] <= (document, number + before)

    return [(*line[:4], kept.get(line[:2], [])) for line in lines if is_shown(*line[:2])]
