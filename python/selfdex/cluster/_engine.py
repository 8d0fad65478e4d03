"""Sends each query to the workers that have the shards, and puts their answers together."""

from __future__ import annotations

import copy
import threading
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from distributed import Client

from .._native import Patterns
from .._options import Pattern
from . import _worker
from ._combining import combine
from ._limiting import best_hits, nearest_hits, nearest_lines, nearest_snippets
from ._placement import assign_shards
from ._tasks import tasks_of
from ._worker import Shard

if TYPE_CHECKING:
    from .._engine import (
        Columns,
        DetailsRow,
        GrepOptions,
        LineRow,
        MatchOptions,
        NameFilter,
        NextRow,
        Numbers,
        OverlapRow,
        PieceOptions,
        PieceRow,
        RegionTexts,
        Sample,
        SnippetRow,
    )

# A large batch of patterns goes to the cluster once, in pieces below the size at which Dask warns.
# Each piece is a task's result, which Dask makes again if a worker dies, unlike scattered data.
BYTES_PER_PIECE = 4 << 20


class ClusterEngine:
    """The `Engine` of an index on a cluster."""

    def __init__(self, client: Client, directory: str, load: bool) -> None:
        self.client, self._directory = client, directory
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

    def _run(
        self, query: str, jobs: list[tuple[str | None, Callable[..., Any]]], batch: Patterns | None
    ) -> list[Any]:
        """Runs each job, on its worker if it has one, with the pieces of the batch."""
        packed = b"" if batch is None else batch.pack()
        with tasks_of(self.client) as tasks:
            pieces = [
                packed[it : it + BYTES_PER_PIECE] for it in range(0, len(packed), BYTES_PER_PIECE)
            ]
            is_small = len(packed) * len(jobs) <= BYTES_PER_PIECE
            bound = pieces if is_small else []
            sent = [] if is_small else [tasks.submit("batch", partial(bytes, it)) for it in pieces]
            futures = [
                tasks.submit(query, partial(job, *bound), *sent, worker=worker)
                for worker, job in jobs
            ]
            return list(self.client.gather(futures))

    def _ask(self, query: str, *arguments: Any, batch: Patterns | None = None) -> Any:
        """Runs a method of the native index on every shard, and combines the answers."""
        jobs: list[tuple[str | None, Callable[..., Any]]] = [
            (worker, partial(_worker.answer, worker, shards, self._filters, query, arguments))
            for worker, shards in self.groups(range(len(self.shards)))
        ]
        return combine(query, self._run(query, jobs, batch))

    def _ask_one(self, query: str, *arguments: Any, batch: Patterns | None = None) -> Any:
        """For an answer that is not made of the shards' answers. One worker opens them all."""
        fingerprint = sum(it.fingerprint for it in self.shards) % 2**64
        job = partial(
            _worker.answer_for_all, self._directory, fingerprint, self._filters, query, arguments
        )
        return self._run(query, [(None, job)], batch)[0]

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

    def has_tokens(self) -> bool:
        return self._info["token_bytes"] is not None

    def documents(self, numbers: list[int]) -> list[tuple[int, bytes, int]]:
        return self._listed("documents", numbers)

    def details(self, numbers: list[int]) -> list[DetailsRow]:
        return self._listed("details", numbers)

    def _listed(self, query: str, numbers: list[int]) -> list[Any]:
        wanted: dict[Shard, list[int]] = defaultdict(list)
        shard_numbers = [self._shard_of(number) for number in numbers]
        for number, shard in zip(numbers, map(self.shards.__getitem__, shard_numbers), strict=True):
            wanted[shard].append(number - shard.first_document)
        with tasks_of(self.client) as tasks:
            for worker, shards in self.groups(set(shard_numbers)):
                work = partial(_worker.listed, query, [(it, wanted[it]) for it in shards])
                tasks.submit(query, work, worker=worker)
            found = {row[0]: row for rows in self.client.gather(tasks.futures) for row in rows}
        return [found[number] for number in numbers]

    def named(self, name: bytes) -> list[tuple[int]]:
        return list(self._ask("named", name))

    def count(self, pattern: Pattern) -> int:
        return int(self.count_many(Patterns([pattern], self.has_tokens()), {})[0])

    def count_many(self, patterns: Patterns, matching: MatchOptions) -> Numbers:
        counts: Numbers = self._ask("count_many", matching, batch=patterns)
        if not matching.get("best"):
            return counts
        # Each shard has counted its own nearest hits, and none knows the least distance of all.
        errors = "edits" if "edits" in matching else "mismatches"
        counts, pending, distance = counts.copy(), np.flatnonzero(counts), 0
        while len(pending):
            allowed = {**matching, "best": False, errors: distance}
            counts[pending] = self.count_many(patterns.chosen(pending.tolist()), allowed)
            pending, distance = pending[counts[pending] == 0], distance + 1
        return counts

    def locate(
        self,
        patterns: Patterns,
        matching: MatchOptions,
        limit: int,
        sample: Sample,
        columns: list[str],
    ) -> Columns:
        if sample is not None:
            return dict(self._ask_one("locate", matching, limit, sample, columns, batch=patterns))
        if not matching.get("best"):
            return nearest_hits(
                self._ask("locate", matching, limit, None, columns, batch=patterns), limit
            )
        wanted = list(dict.fromkeys([*columns, "distance"]))
        hits = nearest_hits(
            best_hits(self._ask("locate", matching, limit, None, wanted, batch=patterns)), limit
        )
        return {name: hits[name] for name in columns}

    def _for_all_shards(self, pattern: bytes, matching: MatchOptions) -> MatchOptions:
        """With `best`, allows only the least distance in the whole index, which no shard knows."""
        if not matching.get("best"):
            return matching
        nearest = self.locate(
            Patterns([pattern]), matching, 1, None, ["document", "offset", "distance"]
        )
        errors = "edits" if "edits" in matching else "mismatches"
        return {**matching, errors: int(nearest["distance"].max(initial=0))}

    def count_by_document(self, pattern: bytes, matching: MatchOptions) -> list[tuple[int, int]]:
        matching = self._for_all_shards(pattern, matching)
        return list(self._ask("count_by_document", pattern, matching))

    def display(
        self, pattern: bytes, matching: MatchOptions, limit: int, sample: Sample, context: int
    ) -> list[SnippetRow]:
        if sample is not None:
            return list(self._ask_one("display", pattern, matching, limit, sample, context))
        matching = self._for_all_shards(pattern, matching)
        return nearest_snippets(
            self._ask("display", pattern, matching, limit, None, context), limit
        )

    def grep(
        self, pattern: bytes, matching: MatchOptions, lines: GrepOptions, with_matches: bool
    ) -> list[LineRow]:
        if matching.get("best"):
            return list(self._ask_one("grep", pattern, matching, lines, with_matches))
        rows = self._ask("grep", pattern, matching, lines, with_matches)
        return nearest_lines(rows, lines["limit"], lines["before"], lines["after"])

    def docs(
        self,
        patterns: Patterns,
        matching: MatchOptions,
        all_patterns: bool,
        within: int | None,
        excluded: list[bytes],
    ) -> list[tuple[int, bytes, int]]:
        ask = self._ask_one if matching.get("best") else self._ask
        return list(ask("docs", matching, all_patterns, within, excluded, batch=patterns))

    def _extracted(self, query: str, document: int, start: int, stop: int) -> Any:
        [(worker, [shard])] = self.groups([self._shard_of(document)])
        return self._run(
            query, [(worker, partial(_worker.extract, query, shard, document, start, stop))], None
        )[0]

    def extract(self, document: int, start: int, stop: int) -> bytes:
        return bytes(self._extracted("extract", document, start, stop))

    def extract_tokens(self, document: int, start: int, stop: int) -> Numbers:
        ids: Numbers = self._extracted("extract_tokens", document, start, stop)
        return ids

    def extract_regions(self, regions: Mapping[str, object]) -> RegionTexts:
        texts: RegionTexts = self._ask_one("extract_regions", regions)
        return texts

    def write_sam(
        self, reads: Patterns, matching: MatchOptions, limit: int, output: Mapping[str, object]
    ) -> list[str]:
        return list(self._ask_one("write_sam", matching, limit, output, batch=reads))

    def continuations(self, patterns: Patterns, back_off: bool) -> list[NextRow]:
        return list(self._ask("continuations", back_off, batch=patterns))

    def longest(self, queries: Patterns, options: PieceOptions) -> list[list[PieceRow]]:
        return list(self._ask("longest", options, batch=queries))

    def maximal_matches(
        self, queries: Patterns, least: int, options: PieceOptions
    ) -> list[list[PieceRow]]:
        return list(self._ask("maximal_matches", least, options, batch=queries))

    def overlap(
        self, queries: Patterns, least: int, options: PieceOptions, locates_all: bool
    ) -> list[OverlapRow]:
        return list(self._ask("overlap", least, options, locates_all, batch=queries))

    def repeats(
        self, least: int, keep_first: bool, whole_characters: bool, resources: Mapping[str, object]
    ) -> Numbers:
        ranges: Numbers = self._ask_one("repeats", least, keep_first, whole_characters, resources)
        return ranges

    def match_lengths(self, query: bytes) -> Numbers:
        lengths: Numbers = self._ask("match_lengths", query)
        return lengths
