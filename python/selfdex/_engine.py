"""What answers the queries: a native index, or the workers of a cluster.

numpy is imported only for types here, so that the `selfdex` command starts without it.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from ._native import Patterns
    from ._options import Pattern

    Numbers = NDArray[np.int64]
    Columns = dict[str, NDArray[Any]]
    # The keywords of `Matching`, checked, and without those that are `None`.
    MatchOptions = dict[str, object]
    # The keywords of `grep` that choose lines.
    GrepOptions = dict[str, int]
    # The keywords of `filter`, each with a list.
    NameFilter = dict[str, list[str]]
    # Results as tuples, with the fields of the classes in `_results.py`.
    SnippetRow = tuple[int, int, int, int, bool, int, bytes]
    # Each hit in a line is its offset, its length and its Hamming distance.
    LineRow = tuple[int, int, int, bytes, list[tuple[int, int, int]], bool, list[tuple[int, int]]]
    PieceRow = tuple[int, int, int]
    DetailsRow = tuple[int, bytes, bytes | None, str | None]
    # The length of the context, the bytes or ids that follow it, and their counts.
    NextRow = tuple[int, Numbers, Numbers]
    # A passage's start and length, and if located, a document's number and name and an offset.
    PassageRow = tuple[int, int, tuple[int, bytes, int] | None]
    # A query's length, how much of it is covered, and its passages.
    OverlapRow = tuple[int, int, list[PassageRow]]
    # The label and the text of each region, and the warnings.
    RegionTexts = tuple[list[tuple[bytes, bytes]], list[str]]
    # The size of a sample, and its seed.
    Sample = tuple[int, int] | None
    # `whole_characters` and `both_strands`.
    PieceOptions = tuple[bool, bool]


class Engine(Protocol):
    def filter(self, names: NameFilter) -> Engine: ...
    def first_searched(self) -> list[tuple[int]]: ...
    def verify(self) -> None: ...
    def info(self) -> dict[str, Any]: ...
    def document_count(self) -> int: ...
    def documents(self, numbers: list[int]) -> list[tuple[int, bytes, int]]: ...
    def named(self, name: bytes) -> list[tuple[int]]: ...
    def count(self, pattern: Pattern) -> int: ...
    def count_many(self, patterns: Patterns, matching: MatchOptions) -> Numbers: ...
    def locate(
        self,
        patterns: Patterns,
        matching: MatchOptions,
        limit: int,
        sample: Sample,
        columns: list[str],
    ) -> Columns: ...
    def count_by_document(
        self, pattern: bytes, matching: MatchOptions
    ) -> list[tuple[int, int]]: ...
    def display(
        self, pattern: bytes, matching: MatchOptions, limit: int, sample: Sample, context: int
    ) -> list[SnippetRow]: ...
    def grep(
        self, pattern: bytes, matching: MatchOptions, lines: GrepOptions, with_matches: bool
    ) -> list[LineRow]: ...
    def extract(self, document: int, start: int, stop: int) -> bytes: ...
    def has_tokens(self) -> bool: ...
    def details(self, numbers: list[int]) -> list[DetailsRow]: ...
    def docs(
        self,
        patterns: Patterns,
        matching: MatchOptions,
        all_patterns: bool,
        within: int | None,
        excluded: list[bytes],
    ) -> list[tuple[int, bytes, int]]: ...
    def extract_tokens(self, document: int, start: int, stop: int) -> Numbers: ...
    def extract_regions(self, regions: Mapping[str, object]) -> RegionTexts: ...
    def write_sam(
        self, reads: Patterns, matching: MatchOptions, limit: int, output: Mapping[str, object]
    ) -> list[str]: ...
    def continuations(self, patterns: Patterns, back_off: bool) -> list[NextRow]: ...
    def longest(self, queries: Patterns, options: PieceOptions) -> list[list[PieceRow]]: ...
    def maximal_matches(
        self, queries: Patterns, least: int, options: PieceOptions
    ) -> list[list[PieceRow]]: ...
    def overlap(
        self, queries: Patterns, least: int, options: PieceOptions, locates_all: bool
    ) -> list[OverlapRow]: ...
    def repeats(
        self, least: int, keep_first: bool, whole_characters: bool, resources: Mapping[str, object]
    ) -> Numbers: ...
    def match_lengths(self, query: bytes) -> Numbers: ...
