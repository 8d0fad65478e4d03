"""Sends each query to the workers that have the shards, and puts their answers together."""

from __future__ import annotations

import copy
import threading
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from distributed import Client

from .._native import Patterns
from .._options import NO_LIMIT, Text
from . import _worker
from ._combining import combine
from ._limiting import best_hits, nearest_hits, nearest_lines, nearest_snippets
from ._placement import assign_shards
from ._tasks import tasks_of
from ._worker import Shard

if TYPE_CHECKING:
    from .._engine import (
        Columns,
        GrepOptions,
        LineRow,
        MatchOptions,
        NameFilter,
        Numbers,
        PieceRow,
        SnippetRow,
    )

# A large batch of patterns goes to the cluster once, in pieces below the size at which Dask warns.
# Each piece is a task's result, which Dask makes again if a worker dies, unlike scattered data.
BYTES_PER_PIECE = 4 << 20


class ClusterEngine:
    """The `Engine` of an index on a cluster."""

    def __init__(self, client: Client, directory: str, load: bool) -> None:
        self.client = client
        with tasks_of(client) as tasks:
            survey = tasks.submit("open", partial(_worker.survey, directory, load))
            self._info: dict[str, Any]
            self.shards: list[Shard]
            self._info, self.shards = survey.result()
        self._first_documents = [it.first_document for it in self.shards]
        self._owners: list[str | None] = [None] * len(self.shards)
        self._assigning = threading.Lock()
        self._filters: tuple[NameFilter, ...] = ()

    def filter(self, names: NameFilter) -> ClusterEngine:
        filtered = copy.copy(self)
        filtered._filters = (*self._filters, names)
        return filtered

    def first_searched(self) -> list[tuple[int]]:
        return list(self._ask("first_searched")[:1])

    def groups(self, numbers: Iterable[int]) -> list[tuple[str | None, list[Shard]]]:
        """The shards with these numbers, by worker. Without workers, each shard is a group."""
        threads = self.client.nthreads()
        with self._assigning:
            # In place, since filtered copies share the list.
            owners = self._owners[:] = assign_shards(self._owners, threads)
        if not threads:
            return [(None, [self.shards[number]]) for number in numbers]
        groups: dict[str | None, list[Shard]] = defaultdict(list)
        for number in numbers:
            groups[owners[number]].append(self.shards[number])
        return list(groups.items())

    def _ask(self, query: str, *arguments: Any, batch: Patterns | None = None) -> Any:
        """Runs a method of the native index on every shard, and combines the answers."""
        packed = b"" if batch is None else batch.pack()
        groups = self.groups(range(len(self.shards)))
        with tasks_of(self.client) as tasks:
            pieces = [
                packed[it : it + BYTES_PER_PIECE] for it in range(0, len(packed), BYTES_PER_PIECE)
            ]
            is_small = len(packed) * len(groups) <= BYTES_PER_PIECE
            bound = pieces if is_small else []
            sent = [] if is_small else [tasks.submit("batch", partial(bytes, it)) for it in pieces]
            futures = [
                tasks.submit(
                    query,
                    partial(
                        _worker.answer, worker, shards, self._filters, query, arguments, *bound
                    ),
                    *sent,
                    worker=worker,
                )
                for worker, shards in groups
            ]
            return combine(query, self.client.gather(futures))

    def _shard_of(self, document: int) -> int:
        if document >= (count := self.document_count()):
            fault = f"there is no document {document}"
            raise IndexError(f"{fault}; the index holds {count}, numbered from 0")
        return bisect_right(self._first_documents, document) - 1

    def verify(self) -> None:
        self._ask("verify")

    def info(self) -> dict[str, Any]:
        return copy.deepcopy(self._info)

    def document_count(self) -> int:
        return int(self._info["documents"])

    def documents(self, numbers: list[int]) -> list[tuple[int, bytes, int]]:
        wanted: dict[Shard, list[int]] = defaultdict(list)
        shard_numbers = [self._shard_of(number) for number in numbers]
        for number, shard in zip(numbers, map(self.shards.__getitem__, shard_numbers), strict=True):
            wanted[shard].append(number - shard.first_document)
        with tasks_of(self.client) as tasks:
            for worker, shards in self.groups(set(shard_numbers)):
                work = partial(_worker.documents, [(it, wanted[it]) for it in shards])
                tasks.submit("documents", work, worker=worker)
            found = {row[0]: row for rows in self.client.gather(tasks.futures) for row in rows}
        return [found[number] for number in numbers]

    def named(self, name: bytes) -> list[tuple[int]]:
        return list(self._ask("named", name))

    def count(self, pattern: Text) -> int:
        return int(self.count_many(Patterns([pattern]), {})[0])

    def count_many(self, patterns: Patterns, matching: MatchOptions) -> Numbers:
        if matching.get("best"):
            import numpy as np

            hits = self.locate(patterns, matching, NO_LIMIT, ["pattern", "document", "offset"])
            return np.bincount(hits["pattern"], minlength=len(patterns))
        counts: Numbers = self._ask("count_many", matching, batch=patterns)
        return counts

    def locate(
        self, patterns: Patterns, matching: MatchOptions, limit: int, columns: list[str]
    ) -> Columns:
        if not matching.get("best"):
            return nearest_hits(
                self._ask("locate", matching, limit, columns, batch=patterns), limit
            )
        wanted = list(dict.fromkeys([*columns, "distance"]))
        hits = nearest_hits(
            best_hits(self._ask("locate", matching, limit, wanted, batch=patterns)), limit
        )
        return {name: hits[name] for name in columns}

    def _for_all_shards(self, pattern: bytes, matching: MatchOptions) -> MatchOptions:
        """With `best`, allows only the least distance in the whole index, which no shard knows."""
        if not matching.get("best"):
            return matching
        nearest = self.locate(Patterns([pattern]), matching, 1, ["document", "offset", "distance"])
        errors = "edits" if "edits" in matching else "mismatches"
        return {**matching, errors: int(nearest["distance"].max(initial=0))}

    def count_by_document(self, pattern: bytes, matching: MatchOptions) -> list[tuple[int, int]]:
        matching = self._for_all_shards(pattern, matching)
        return list(self._ask("count_by_document", pattern, matching))

    def display(
        self, pattern: bytes, matching: MatchOptions, limit: int, context: int
    ) -> list[SnippetRow]:
        matching = self._for_all_shards(pattern, matching)
        return nearest_snippets(self._ask("display", pattern, matching, limit, context), limit)

    def grep(
        self, pattern: bytes, matching: MatchOptions, lines: GrepOptions, with_matches: bool
    ) -> list[LineRow]:
        if matching.get("best"):
            raise ValueError("`best` does not go with `grep` on a cluster; give a `limit` instead")
        rows = self._ask("grep", pattern, matching, lines, with_matches)
        return nearest_lines(rows, lines["limit"], lines["before"], lines["after"])

    def extract(self, document: int, start: int, stop: int) -> bytes:
        [(worker, [shard])] = self.groups([self._shard_of(document)])
        with tasks_of(self.client) as tasks:
            work = partial(_worker.extract, shard, document, start, stop)
            return bytes(tasks.submit("extract", work, worker=worker).result())

    def next_bytes(self, pattern: bytes) -> list[tuple[int, int]]:
        return list(self._ask("next_bytes", pattern))

    def longest(self, query: bytes, whole_characters: bool, both_strands: bool) -> list[PieceRow]:
        return list(self._ask("longest", query, whole_characters, both_strands))

    def maximal_matches(
        self, query: bytes, least: int, whole_characters: bool, both_strands: bool
    ) -> list[PieceRow]:
        return list(self._ask("maximal_matches", query, least, whole_characters, both_strands))

    def match_lengths(self, query: bytes) -> Numbers:
        lengths: Numbers = self._ask("match_lengths", query)
        return lengths
