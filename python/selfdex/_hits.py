"""Hits as columns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from ._contents import Contents
    from ._engine import Columns, MatchOptions, Numbers

HITS_PER_STEP = 1 << 14


def column_names(options: MatchOptions, *first: str) -> list[str]:
    """The columns that a search with these options gives, after those in `first`."""
    has_distance = "mismatches" in options or "edits" in options
    optional = {"distance": has_distance, "is_reverse": options.get("both_strands")}
    return [*first, "document", "offset", "length", *filter(optional.get, optional)]


class Hits:
    """Hits by pattern, document and offset. They iterate as `(document, offset)`, and their
    columns are numpy arrays. Offsets and lengths count bytes.

    >>> hits = selfdex.build(["banana", "bandana"]).locate_many(["ana", "nd"])
    >>> list(hits)
    [(0, 1), (0, 3), (1, 4), (1, 2)]
    >>> hits.pattern
    array([0, 0, 0, 1])
    >>> hits[hits.document == 1].offset
    array([4, 2])
    """

    __slots__ = ("_columns", "_index")

    def __init__(self, columns: Columns, index: Contents | None = None) -> None:
        self._columns, self._index = columns, index

    def __getstate__(self) -> tuple[None, dict[str, Columns]]:
        # A pickle has no index, which may be large or on a cluster.
        return None, {"_columns": self._columns}

    def _or_zeros(self, name: str, dtype: str) -> NDArray[Any]:
        import numpy as np

        column = self._columns.get(name)
        return np.zeros(len(self), dtype) if column is None else column

    @property
    def pattern(self) -> Numbers:
        """The index of each hit's pattern in the batch, from 0."""
        return self._or_zeros("pattern", "int64")

    @property
    def document(self) -> Numbers:
        """The number of each hit's document. `Index.names` gives their names."""
        return self._columns["document"]

    @property
    def offset(self) -> Numbers:
        """Where each hit starts in its document, in bytes from 0."""
        return self._columns["offset"]

    @property
    def length(self) -> Numbers:
        """Each hit's length in bytes."""
        return self._columns["length"]

    @property
    def distance(self) -> Numbers:
        """How many of each hit's bytes differ from its pattern's."""
        return self._or_zeros("distance", "int64")

    @property
    def is_reverse(self) -> NDArray[np.bool_]:
        """Whether each hit is its pattern's reverse complement."""
        return self._or_zeros("is_reverse", "bool")

    @property
    def columns(self) -> Columns:
        """The columns by name, for a data frame. `pattern` is there after `locate_many`,
        `distance` with `mismatches` or `edits`, and `is_reverse` with `both_strands`."""
        return dict(self._columns)

    def to_pandas(self, *, names: bool = False, sources: bool = False, fields: bool = False) -> Any:
        """The `columns` as a `pandas.DataFrame`.

        `names` adds the column `name`, and `sources` adds `source` and `description`. `fields` adds
        a column for each field that `keep_fields` kept, as `fields.NAME` if the name is taken.
        """
        import pandas

        frame = pandas.DataFrame(self._columns)
        if not (names or sources or fields):
            return frame
        if (index := getattr(self, "_index", None)) is None:
            raise ValueError(
                "pickled hits have no index; give their `document` to its `names` or `details`"
            )
        if names:
            frame["name"] = index.names(self.document)
        details = index.details(self.document) if sources or fields else []
        if sources:
            frame["source"] = [it.source for it in details]
            frame["description"] = [it.description for it in details]
        if not fields:
            return frame
        if details and all(it.fields is None for it in details):
            raise ValueError("these documents have no fields; build with `keep_fields=True`")
        kept = pandas.DataFrame([it.fields or {} for it in details], index=frame.index)
        return frame.join(kept.rename(columns=lambda it: f"fields.{it}" if it in frame else it))

    def __len__(self) -> int:
        return len(self.offset)

    def __iter__(self) -> Iterator[tuple[int, int]]:
        for start in range(0, len(self), HITS_PER_STEP):
            step = slice(start, start + HITS_PER_STEP)
            yield from zip(self.document[step].tolist(), self.offset[step].tolist(), strict=True)

    @overload
    def __getitem__(self, which: int | np.integer[Any]) -> tuple[int, int]: ...
    @overload
    def __getitem__(self, which: slice | NDArray[Any] | Sequence[int]) -> Hits: ...
    def __getitem__(self, which: Any) -> tuple[int, int] | Hits:
        if isinstance(which, str):
            raise TypeError(f"a column is an attribute; write hits.{which}")
        if isinstance(which, SupportsIndex) and not getattr(which, "ndim", 0):
            return int(self.document[which]), int(self.offset[which])
        columns = {name: column[which] for name, column in self._columns.items()}
        return Hits(columns, getattr(self, "_index", None))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Hits):
            return NotImplemented
        ours, theirs = self._columns, other._columns
        is_alike = len(self) == len(other) and ours.keys() == theirs.keys()
        return is_alike and all((ours[name] == theirs[name]).all() for name in ours)

    def __repr__(self) -> str:
        shown = [str(hit) for hit in self[:5]] + ["..."] * (len(self) > 5)
        return f"<selfdex.Hits: {len(self):,} as (document, offset) [{', '.join(shown)}]>"
