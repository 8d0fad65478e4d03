"""Backward search, a step at a time."""

from __future__ import annotations

from . import _native
from ._options import Text


class Cursor:
    """A pattern and its SA interval, for a backward search of your own. A cursor never changes.
    Extending it gives a new cursor, in one backward-search step for each new byte.

    >>> a = selfdex.build("abracadabra").cursor().extend_left("a")
    >>> a.extend_left("br").count
    2
    >>> {byte: longer.count for byte, longer in a.left_extensions().items()}
    {b'c': 1, b'd': 1, b'r': 2}
    """

    __slots__ = ("_cursor",)

    def __init__(self, cursor: _native.Cursor) -> None:
        self._cursor = cursor

    @property
    def count(self) -> int:
        """How often the pattern occurs."""
        return self._cursor.count()

    @property
    def pattern(self) -> bytes:
        """The pattern so far; in upper case if the index ignores case."""
        return self._cursor.pattern()

    def extend_left(self, prefix: Text) -> Cursor:
        """The cursor whose pattern has `prefix` in front. Its count may be 0."""
        return Cursor(self._cursor.extend_left(_native.as_bytes(prefix)))

    def left_extensions(self) -> dict[bytes, Cursor]:
        """Each byte that stands before the pattern somewhere, with its cursor."""
        return {bytes([byte]): Cursor(it) for byte, it in self._cursor.left_extensions()}

    def __repr__(self) -> str:
        return f"<selfdex.Cursor: {self.pattern!r}, count {self.count:,}>"
