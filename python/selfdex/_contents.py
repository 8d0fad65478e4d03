"""What an index holds: its documents, their text, and its options. The searches build on this."""

from __future__ import annotations

import json
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ._documents import Documents
from ._engine import Engine
from ._native import Patterns, as_bytes
from ._options import NO_LIMIT, SPENT_ITERATOR, Text, natural, warn
from ._results import Details, Document, name_of

if TYPE_CHECKING:
    from pathlib import Path

    from ._engine import Numbers

# `extract` caches the document numbers of at most this many names.
MOST_NAMES_KEPT = 100_000


def batch_of(patterns: Any, has_tokens: bool, allows_empty: bool = False) -> Patterns:
    if isinstance(patterns, Text):
        raise TypeError("this takes many patterns; put a single one in a list")
    if hasattr(patterns, "columns"):
        raise TypeError("this is a table; give its column of patterns")
    if hasattr(patterns, "to_pylist"):
        return Patterns(patterns.to_pylist(), has_tokens, allows_empty)
    if isinstance(patterns, Mapping):
        warn(["the keys of this dict are searched for; give its .values(), or its .keys()"])
    if hasattr(patterns, "readline"):
        warn(["each line of an open file is searched for with its line end; use read_patterns"])
    # Several times as quick as iterating over numpy's or pandas' strings.
    is_array = getattr(patterns, "ndim", 0) in (1, 1 + has_tokens)
    batch = Patterns(patterns.tolist() if is_array else patterns, has_tokens, allows_empty)
    if not batch and isinstance(patterns, Iterator):
        warn([SPENT_ITERATOR.format("patterns")])
    return batch


def numbers_of(documents: Iterable[int]) -> tuple[list[int], list[int]]:
    """The numbers as they are given, and each once, in order."""
    numbers = list(map(operator.index, documents))
    return numbers, [natural("document", it) for it in sorted(set(numbers))]


class Contents:
    _path: Path | None

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._has_tokens = engine.has_tokens()
        self._numbers: dict[bytes, int] = {}

    def extract(self, document: int | str = 0, start: int = 0, stop: int | None = None) -> bytes:
        """A document's bytes from `start` up to `stop`, which is clipped at its end.

        The document is a number or a name. The first use of a name reads all names.

        >>> selfdex.build({"spell": "abracadabra"}).extract("spell", 4, 7)
        b'cad'
        """
        start, stop = natural("start", start), natural("stop", stop, NO_LIMIT)
        return self._engine.extract(self._number_of(document), start, stop)

    def extract_tokens(
        self, document: int | str = 0, start: int = 0, stop: int | None = None
    ) -> Numbers:
        """As `extract`, for an index of tokens. There, `extract` gives the ids as text.

        >>> selfdex.build_tokens([[464, 3797, 13]]).extract_tokens(0, 1)
        array([3797,   13])
        """
        start, stop = natural("start", start), natural("stop", stop, NO_LIMIT)
        return self._engine.extract_tokens(self._number_of(document), start, stop)

    def _number_of(self, document: int | str) -> int:
        if not isinstance(document, str):
            return natural("document", document)
        name = as_bytes(document)
        if (number := self._numbers.get(name)) is not None:
            return number
        found = [number for (number,) in self._engine.named(name)]
        if not found:
            raise KeyError(f"no document is named {document!r}; see `documents`")
        if len(found) > 1:
            fault = f"documents {found[0]} and {found[1]} are both named {document!r}"
            raise ValueError(f"{fault}; give a number")
        if len(self._numbers) < MOST_NAMES_KEPT:
            self._numbers[name] = found[0]
        return found[0]

    @property
    def documents(self) -> Sequence[Document]:
        """The documents in order. The list is lazy, and reads only the entries that you take.

        >>> selfdex.build({"spell": "abracadabra", "snake": "cobra"}).documents[-1]
        Document(number=1, name='snake', length=5)
        """
        return Documents(self._engine)

    def names(self, documents: Iterable[int]) -> list[str]:
        """The name of the document with each number.

        >>> index = selfdex.build({"spell": "abracadabra", "snake": "cobra"})
        >>> index.names(index.locate("bra").document)
        ['spell', 'spell', 'snake']
        """
        numbers, distinct = numbers_of(documents)
        rows = self._engine.documents(distinct)
        names = {number: name_of(name) for number, name, _ in rows}
        return [names[number] for number in numbers]

    def details(self, documents: Iterable[int]) -> list[Details]:
        """The input file, the description and the kept fields of the document with each number.

        >>> rows = [{"text": "abracadabra", "url": "https://example.org/spell"}]
        >>> selfdex.build(rows, keep_fields=True).details([0])[0].fields
        {'url': 'https://example.org/spell'}
        """
        numbers, distinct = numbers_of(documents)
        found = {
            number: Details(
                name_of(source),
                None if description is None else name_of(description),
                None if fields is None else json.loads(fields),
            )
            for number, source, description, fields in self._engine.details(distinct)
        }
        return [found[number] for number in numbers]

    def info(self) -> dict[str, Any]:
        """The kind, the options and the sizes, as `selfdex info --json` gives them.

        >>> info = selfdex.build("abracadabra", kind="small").info()
        >>> info["kind"], info["documents"], info["text_bytes"]
        ('small', 1, 11)
        """
        return self._engine.info()

    def verify(self) -> None:
        """Reads every byte against its checksum. `DamagedIndexError` names the damaged parts."""
        self._engine.verify()

    def _summary(self) -> str:
        info = self.info()
        shards = f" in {info['shards']:,} shards" * (info["shards"] > 1)
        documents = f"{info['documents']:,} document{'s' * (info['documents'] != 1)}"
        sizes = f"{info['text_bytes']:,} bytes of text, {info['index_bytes']:,} of index{shards}"
        return f"{info['kind']}{', count only' * info['count_only']}, {documents}, {sizes}"
