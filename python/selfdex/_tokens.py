"""Streams documents of token ids into a builder."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

from ._feeding import PIECE, ProblemTally, name_bytes, unpacked
from ._native import Builder
from ._options import Text
from ._progress import Meter

LARGEST_SHORT_ID = 2**16 - 1


def is_id(value: object) -> bool:
    return hasattr(value, "__index__") and not getattr(value, "ndim", 0)


def token_items(documents: Any) -> Iterable[Any]:
    """The `documents` argument of `build_tokens` as an iterable, with an item for each document."""
    if isinstance(documents, Text | os.PathLike):
        raise TypeError('give sequences of ids; for a file, use build_files with format="tokens"')
    if isinstance(documents, Mapping):
        if "input_ids" in documents:
            raise TypeError('this is a tokenizer\'s whole output; give its ["input_ids"]')
        return documents.items()
    if hasattr(documents, "to_pylist"):
        documents = unpacked(getattr(documents, "chunks", [documents]))
    elif hasattr(documents, "columns") or hasattr(documents, "column_names"):
        raise TypeError("this is a table; give its column of ids, or zip(names, ids)")
    if isinstance(documents, Sequence) or hasattr(documents, "ndim"):
        return [documents] if is_id(next(iter(documents), None)) else documents
    # Anything else, such as a progress bar, may give its items only once.
    items = unpacked(documents)
    start = list(islice(items, 1))
    return [[*start, *items]] if start and is_id(start[0]) else chain(start, items)


def name_and_ids(item: Any) -> tuple[Any, Any]:
    is_pair = isinstance(item, tuple | list) and len(item) == 2 and hasattr(item[1], "__len__")
    name, ids = item if is_pair and not is_id(item[1]) else (None, item)
    if isinstance(ids, Text | Mapping) or not hasattr(ids, "__len__"):
        raise TypeError(f"give a list or an array of ids, not {type(ids).__name__}")
    return name, ids


def bytes_for(items: Iterable[Any]) -> int:
    """2 if that is known to hold every id. An iterator cannot be read twice, so it gets 4."""
    if isinstance(items, Iterator):
        return 4
    try:
        all_ids = (ids for _, ids in map(name_and_ids, items) if len(ids))
        largest = (ids.max() if hasattr(ids, "max") else max(ids) for ids in all_ids)
        return 2 if all(it <= LARGEST_SHORT_ID for it in largest) else 4
    except (TypeError, ValueError):
        # Feeding then names the document that is at fault.
        return 4


def feed_tokens(builder: Builder, items: Iterable[Any], meter: Meter) -> list[str]:
    """Adds the items to the builder as documents, and gives the warnings."""
    first, repeated, done, due = builder.earlier_documents(), ProblemTally(), 0, PIECE
    for number, item in enumerate(items):
        try:
            name, ids = name_and_ids(item)
            start: bytes | None = name_bytes(name, first + number)
            if start and name is not None and (warning := builder.note_name(start)):
                repeated.note(f"document {number}: {warning}")
            for offset in range(0, max(len(ids), 1), PIECE):
                piece = ids if len(ids) <= PIECE else ids[offset : offset + PIECE]
                builder.add_tokens(start, piece)
                start, done = None, done + len(piece)
                if done >= due:
                    meter("reading", done * builder.token_bytes())
                    due = done + PIECE
        except (TypeError, ValueError) as error:
            if type(error) not in (TypeError, ValueError):
                raise
            raise type(error)(f"document {number}: {error}") from error
    return [f"{repeated.first} (repeated names: {repeated.count})"] if repeated.count else []
