"""Streams documents into a builder from any of Python's containers: lists, dicts, rows, Arrow."""

from __future__ import annotations

import json
import os
import re
import time
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

from ._fields import LONE_SURROGATE, Fields, is_missing, json_of
from ._native import Builder, as_bytes
from ._options import SPENT_ITERATOR, Text, warn
from ._progress import Meter

# A long text is copied in pieces of this length, so that Ctrl-C works between them.
PIECE = 1 << 20
SECONDS_PER_REPORT = 0.1
LONGEST_PATH = 4096
FASTA_HEADER = re.compile(r">\S.*\n")


class PathError(TypeError):
    """A path among the documents. It is a wrong call, so `skip_bad_records` does not skip it."""


class ProblemTally:
    """Sums up a problem for one warning: its first case, and the number of cases."""

    first = ""
    count = 0

    def note(self, case: str) -> None:
        self.first, self.count = self.first or case, self.count + 1


def items_of(documents: Any) -> Iterable[Any]:
    """The `documents` argument of `build` as an iterable, with one item for each document."""
    if isinstance(documents, Text) or is_byte_array(documents):
        return [documents]
    if isinstance(documents, os.PathLike):
        raise TypeError(f"{documents!r} is a path; index its contents with build_files")
    if isinstance(documents, Mapping):
        return documents.items()
    if hasattr(documents, "to_batches"):
        return unpacked(documents.to_batches())
    if hasattr(documents, "to_pylist"):
        return unpacked(getattr(documents, "chunks", [documents]))
    if hasattr(documents, "columns"):
        raise TypeError("this is a table; give one column, or zip(names, texts)")
    if not isinstance(documents, Iterable) and not hasattr(documents, "__getitem__"):
        raise TypeError(f"give str, bytes, or an iterable of them, not {type(documents).__name__}")
    return unpacked(documents)


def is_byte_array(value: Any) -> bool:
    """Whether the value is a buffer of bytes, such as an `mmap`, and so a single document."""
    try:
        with memoryview(value) as view:
            return view.ndim == 1 and view.format in ("B", "b", "c")
    except (TypeError, ValueError, BufferError):
        return False


def unpacked(items: Iterable[Any]) -> Iterator[Any]:
    """The items, with each Arrow batch or array replaced by its rows, converted a few at a time."""
    is_empty = True
    for item in items:
        is_empty = False
        if hasattr(item, "to_pylist"):
            for start in range(0, len(item), 1024):
                yield from item.slice(start, 1024).to_pylist()
        else:
            yield item
    if is_empty and isinstance(items, Iterator):
        warn([SPENT_ITERATOR.format("documents")])


def plain(value: Any) -> Any:
    """An Arrow scalar as its Python value, and any other value as it is."""
    return value.as_py() if hasattr(value, "as_py") else value


def split(item: Any, fields: Fields) -> tuple[Any, Any]:
    """An item's name, if it has one, and its text."""
    if isinstance(item, Text):
        return None, item
    if isinstance(item, Mapping):
        return fields.name_of(item), fields.text_of(item)
    if isinstance(item, tuple | list) and len(item) == 2:
        return plain(item[0]), plain(item[1])
    if isinstance(item, os.PathLike):
        raise PathError(f"{item!r} is a path; index its contents with build_files")
    return None, plain(item)


def name_bytes(name: Any, number: int) -> bytes:
    if name is None:
        # The index stores a run of names that count up after a colon in constant space.
        return b"document:%d" % number
    if isinstance(name, os.PathLike):
        return os.fsencode(name)
    return as_bytes(str(name) if hasattr(name, "__index__") else name)


class Encoder:
    """Turns texts into pieces of bytes."""

    had_lone_surrogate = False

    def pieces_of(self, text: Any) -> Iterable[bytes]:
        """Fails at once on a value that is not a text, so that no part of a bad record is added."""
        if is_missing(text):
            raise TypeError(f"its text is {text!r}; give str or bytes")
        if not isinstance(text, str | bytes) and is_byte_array(text):
            text = memoryview(text)
        if not isinstance(text, Text) or len(text) <= PIECE:
            return [self.encode(text)]
        starts = [*range(0, len(text), PIECE), len(text)]
        if isinstance(text, str):
            # A cut must not split a surrogate pair.
            starts[1:-1] = [it - ("\ud800" <= text[it - 1] <= "\udbff") for it in starts[1:-1]]
        return (self.encode(text[start:end]) for start, end in pairwise(starts))

    def encode(self, text: Any) -> bytes:
        try:
            return as_bytes(text)
        except UnicodeEncodeError:
            # The surrogates of `os.fsdecode` stand for bytes, so only the others are replaced.
            paired = text.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")
            mended, count = LONE_SURROGATE.subn("\ufffd", paired)
            self.had_lone_surrogate |= count > 0
            return as_bytes(mended)


def names_a_file(text: object) -> bool:
    return isinstance(text, str) and len(text) < LONGEST_PATH and os.path.exists(text)


def is_json_object(text: object) -> bool:
    if not isinstance(text, str | bytes) or text[:1] not in ("{", b"{") or len(text) > PIECE:
        return False
    try:
        return bool(json.loads(text))
    except (ValueError, RecursionError):
        return False


def likely_mistake(item: Any) -> str | None:
    """A warning if the first item suggests that the caller meant something else."""
    if names_a_file(item):
        return f"{item!r} names a file, but is indexed as that text; see build_files"
    if isinstance(item, list) and len(item) == 2:
        return (
            "a list of two is taken as (name, text), so only its second element is searched; "
            "to search both, join them; to mean a name, give a tuple"
        )
    if is_json_object(item):
        return (
            "the documents look like JSON, and are indexed with their keys and escapes; "
            "give the file to build_files, or each line to json.loads"
        )
    if isinstance(item, str) and FASTA_HEADER.fullmatch(item):
        return "the documents look like the lines of a FASTA file; give the file to build_files"
    return None


def feed(
    builder: Builder, items: Iterable[Any], fields: Fields, skip_bad_records: bool, meter: Meter
) -> list[str]:
    """Adds the items to the builder as documents, and gives the warnings."""
    first, done, due = builder.earlier_documents(), 0, time.monotonic() + SECONDS_PER_REPORT
    encoder, warnings, bad, repeated = Encoder(), [], ProblemTally(), ProblemTally()
    number = -1
    for number, item in enumerate(items):
        if number == 0 and (mistake := likely_mistake(item)):
            warnings.append(mistake)
        try:
            name, text = split(item, fields)
            if isinstance(name, str):
                name = encoder.encode(name)
            start: bytes | None = name_bytes(name, first + number)
            pieces = encoder.pieces_of(text)
        except (TypeError, ValueError) as error:
            if type(error) not in (TypeError, ValueError, PathError):
                raise
            if skip_bad_records and not isinstance(error, PathError):
                bad.note(f"document {number}: {error}")
                continue
            offer = "" if isinstance(error, PathError) else ", or give `skip_bad_records`"
            sort = TypeError if isinstance(error, TypeError) else ValueError
            raise sort(f"document {number}: {error}{offer}") from error
        if start and name is not None and (warning := builder.note_name(start)):
            repeated.note(f"document {number}: {warning}")
        for piece in pieces:
            try:
                builder.add(start, piece)
            except ValueError as error:
                raise ValueError(f"document {number}: {error}") from error
            start, done = None, done + len(piece)
            if (now := time.monotonic()) >= due:
                meter("reading", done)
                due = now + SECONDS_PER_REPORT
        if fields.keeps_others:
            if not isinstance(item, Mapping):
                raise TypeError(
                    f"document {number} is no row; give dicts, or leave out `keep_fields`"
                )
            builder.keep_fields(encoder.encode(json_of(item)), fields.texts)

    if bad.count > number >= 0:
        raise ValueError(f"nothing to index: every record is bad, first {bad.first}")
    if bad.count:
        warnings.append(f"skipped {bad.count} of {number + 1} records; the first is {bad.first}")
    if repeated.count:
        warnings.append(f"{repeated.first} (repeated names: {repeated.count})")
    if encoder.had_lone_surrogate:
        warnings.append("half of a surrogate pair is no character, and is indexed as U+FFFD")
    fields.check_all_found()
    return warnings
