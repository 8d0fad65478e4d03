"""A lazy list of an index's documents, which reads only the entries that are asked for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import overload

from ._engine import Engine
from ._results import Document, name_of

DOCUMENTS_PER_STEP = 1 << 14


class Documents(Sequence[Document]):
    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def __len__(self) -> int:
        return self._engine.document_count()

    @overload
    def __getitem__(self, which: int) -> Document: ...
    @overload
    def __getitem__(self, which: slice) -> list[Document]: ...
    def __getitem__(self, which: int | slice) -> Document | list[Document]:
        try:
            numbers = range(len(self))[which]
        except IndexError:
            raise IndexError(f"there is no document {which}; the index holds {len(self)}") from None
        rows = self._engine.documents([numbers] if isinstance(numbers, int) else list(numbers))
        found = [Document(number, name_of(name), length) for number, name, length in rows]
        return found[0] if isinstance(numbers, int) else found

    def __iter__(self) -> Iterator[Document]:
        for start in range(0, len(self), DOCUMENTS_PER_STEP):
            yield from self[start : start + DOCUMENTS_PER_STEP]

    def __repr__(self) -> str:
        shown = [repr(it) for it in self[:3]] + ["..."] * (len(self) > 3)
        return f"[{', '.join(shown)}]"
