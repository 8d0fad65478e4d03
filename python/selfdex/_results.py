"""What queries give, other than `Hits`. A list of any of these goes into `pandas.DataFrame`.

Pickles hold the fields by position, so a new field goes last.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._engine import Numbers


def name_of(name: bytes) -> str:
    return name.decode(errors="surrogateescape")


@dataclass(frozen=True, slots=True, match_args=False)
class Document:
    """One text of an index."""

    number: int
    """The document's number in the order of the input, from 0."""
    name: str
    """Need not be unique. Bytes that are not UTF-8 are escaped as by `os.fsdecode`."""
    length: int
    """In bytes."""


@dataclass(frozen=True, slots=True, match_args=False)
class Details:
    """Where a document came from, and what else its record had."""

    source: str
    """The input file. A document that is no record of a file has its own name here."""
    description: str | None
    """The rest of a FASTA header, or the definition of a GenBank record."""
    fields: Any
    """With `keep_fields`: the record without its text, as a `dict`. Otherwise `None`."""


@dataclass(frozen=True, slots=True, match_args=False)
class Snippet:
    """A hit with the text around it. Offsets and lengths count bytes, so they index `data`."""

    document: int
    offset: int
    """Where the hit starts in the document."""
    length: int
    distance: int
    """How many of the hit's bytes differ from the pattern's."""
    is_reverse: bool
    """Whether the hit is the pattern's reverse complement."""
    start: int
    """Where the snippet starts in the document."""
    data: bytes
    """The snippet's exact bytes."""
    text: str
    """`data` decoded, with U+FFFD for what is not UTF-8. No character is cut."""

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, slots=True, match_args=False)
class Line:
    """A line that holds hits, or is near one. Offsets count bytes, so they index `data`."""

    document: int
    number: int
    """The line's number in its document, from 1."""
    start: int
    """Where the line starts in the document."""
    data: bytes
    """The line's exact bytes, without the newline."""
    text: str
    """`data` decoded, with U+FFFD for what is not UTF-8."""
    hits: tuple[tuple[int, int], ...]
    """Each hit's offset in the line, and its length. A line of context has none."""
    is_match: bool = field(default=True, repr=False)
    """Whether the line was searched for, and is not only context."""
    matches: tuple[tuple[int, int], ...] = field(default=(), repr=False)
    """With `with_matches`: the offset and the length of each match that ripgrep would show."""

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            # A pickle from an earlier release lacks the last two fields.
            if name not in ("is_match", "matches"):
                raise AttributeError(f"'Line' object has no attribute {name!r}")
            return bool(self.hits) if name == "is_match" else ()

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, slots=True, match_args=False)
class Piece:
    """A super-maximal exact match: a piece of a query that occurs, and cannot be made longer."""

    start: int
    """Where the piece starts in the query, in bytes."""
    length: int
    count: int
    """How often the piece occurs in the text."""


@dataclass(frozen=True, slots=True, match_args=False)
class Overlap:
    """How much of a query the text has. Offsets and lengths count bytes or tokens, after any
    normalizing."""

    length: int
    covered: int
    """How much of the query lies in some passage."""
    longest: int
    """The length of the longest passage, or 0."""
    document: int | None
    """A document that has the longest passage. An index that only counts names none."""
    name: str | None
    """That document's name."""
    passages: tuple[tuple[int, int], ...]
    """The start in the query and the length of each piece that counts. Pieces may overlap."""


class NextTokens(tuple["Numbers", "Numbers"]):
    """A pair of arrays: the ids that follow a context, and their counts."""

    context_length: int
    """How many of the context's last ids the counts are for: all, unless it was backed off."""

    @classmethod
    def _of(cls, context_length: int, ids: Numbers, counts: Numbers) -> NextTokens:
        pair = cls((ids, counts))
        pair.context_length = context_length
        return pair


@dataclass(frozen=True, slots=True, match_args=False)
class Change:
    """A file that differs from what an updated index holds of it."""

    change: str
    """`added`, `changed` or `deleted`."""
    name: str
    """The file's path, as it is in the names of documents."""
