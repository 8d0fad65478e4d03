"""What answers the queries: a native index, or the workers of a cluster.

numpy is imported only for types here, so that the `selfdex` command starts without it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from ._native import Patterns
    from ._options import Text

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


class Engine(Protocol):
    def filter(self, names: NameFilter) -> Engine: ...
    def first_searched(self) -> list[tuple[int]]: ...
    def verify(self) -> None: ...
    def info(self) -> dict[str, Any]: ...
    def document_count(self) -> int: ...
    def documents(self, numbers: list[int]) -> list[tuple[int, bytes, int]]: ...
    def named(self, name: bytes) -> list[tuple[int]]: ...
    def count(self, pattern: Text) -> int: ...
    def count_many(self, patterns: Patterns, matching: MatchOptions) -> Numbers: ...
    def locate(
        self, patterns: Patterns, matching: MatchOptions, limit: int, columns: list[str]
    ) -> Columns: ...
    def count_by_document(
        self, pattern: bytes, matching: MatchOptions
    ) -> list[tuple[int, int]]: ...
    def display(
        self, pattern: bytes, matching: MatchOptions, limit: int, context: int
    ) -> list[SnippetRow]: ...
    def grep(
        self, pattern: bytes, matching: MatchOptions, lines: GrepOptions, with_matches: bool
    ) -> list[LineRow]: ...
    def extract(self, document: int, start: int, stop: int) -> bytes: ...
    def next_bytes(self, pattern: bytes) -> list[tuple[int, int]]: ...
    def longest(
        self, query: bytes, whole_characters: bool, both_strands: bool
    ) -> list[PieceRow]: ...
    def maximal_matches(
        self, query: bytes, least: int, whole_characters: bool, both_strands: bool
    ) -> list[PieceRow]: ...
    def match_lengths(self, query: bytes) -> Numbers: ...
