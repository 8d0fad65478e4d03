"""The keywords that several functions share, and the checks of arguments."""

from __future__ import annotations

import logging
import operator
import os
import random
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Protocol, TypedDict

from ._native import as_bytes


class Array(Protocol):
    """An array or a tensor."""

    def tolist(self) -> Any: ...


Text = str | bytes | bytearray | memoryview
Pattern = Text | Sequence[int] | Array
StrPath = str | os.PathLike[str]
Progress = bool | Callable[[str, int], object] | None

NO_LIMIT = 2**64 - 1

SPENT_ITERATOR = "the iterator gave no {}; if it was read before, it is spent, so make a new one"
OWN_PACKAGES = ("selfdex", "selfdex.cluster")

log = logging.getLogger("selfdex")


class InputWarning(UserWarning):
    """An input is likely not what was meant, or a part of it was left out."""


class Matching(TypedDict, total=False):
    """What counts as a hit. `Queries` describes these."""

    regex: bool
    ignore_case: bool
    mismatches: int
    edits: int | None
    best: bool
    iupac: bool
    pam: str | None
    circular: bool
    both_strands: bool
    rna: bool | None
    starts_with: bool
    ends_with: bool
    budget: int | None


class Shape(TypedDict, total=False):
    """What is built. `build` describes these."""

    sample_rate: int
    count_only: bool
    keep_text: bool
    normalize: str | Iterable[str] | None
    parameters: Mapping[str, int] | None


class Resources(TypedDict, total=False):
    """How an index is built. `build` describes these."""

    memory: int | str | None
    temp_dir: StrPath | None
    threads: int | None
    progress: Progress


class Reading(TypedDict, total=False):
    """How files become documents. `build_files` describes these."""

    format: str
    encoding: str | None
    text_field: str | Iterable[str] | None
    name_field: str | None
    skip_bad_records: bool
    keep_fields: bool
    token_bytes: int | None
    end_token: int | None
    skip_unreadable: bool
    skip_binary: bool
    archives: bool
    hidden: bool
    no_ignore: bool
    follow: bool
    glob: str | Iterable[str] | None


class BuildOptions(Shape, Resources, total=False):
    pass


class AppendFilesOptions(Resources, Reading, total=False):
    pass


class BuildFilesOptions(Shape, Resources, Reading, total=False):
    pass


def check_keywords(given: Mapping[str, object], known: Any) -> None:
    """Refuses a keyword that `known`, one of the `TypedDict` classes above, does not have."""
    for name in given.keys() - known.__optional_keys__:
        names = ", ".join(sorted(known.__optional_keys__))
        raise TypeError(f"unexpected keyword argument {name!r}; the options here are {names}")


def natural(name: str, value: Any, default: int | None = None) -> int:
    """The value as an unsigned 64-bit number. `None` stands for the default, if there is one."""
    if value is None and default is not None:
        return default
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"`{name}` is {value!r}; give a whole number") from None
    if number < 0:
        raise ValueError(f"`{name}` is {number}; give 0 or more")
    return min(number, NO_LIMIT)


def match_options(matching: Mapping[str, object]) -> dict[str, object]:
    """The keywords of `Matching`, checked, and without those that are `None`."""
    check_keywords(matching, Matching)

    def checked(name: str, value: object) -> object:
        if name in ("mismatches", "edits", "budget"):
            return natural(name, value)
        return value if name == "pam" else bool(value)

    return {name: checked(name, value) for name, value in matching.items() if value is not None}


def sample_of(size: int | None, seed: int | None, limit: int | None) -> tuple[int, int] | None:
    """The size of a sample and its seed, if one is asked for."""
    if size is None:
        if seed is not None:
            raise ValueError("`seed` is for a sample; give `sample` too")
        return None
    if limit is not None:
        raise ValueError("`sample` does not go with `limit`; give one of them")
    return natural("sample", size), natural("seed", seed, random.SystemRandom().getrandbits(64))


def one_for_each(name: str, values: Iterable[Text] | None, count: int) -> list[bytes]:
    """A value for each of `count` patterns, or no value."""
    if values is None:
        return []
    texts = [as_bytes(str(it) if hasattr(it, "__index__") else it) for it in values]
    if len(texts) != count or isinstance(values, Text):
        raise ValueError(f"`{name}` must have one entry for each of the {count} patterns")
    return texts


def shape_of(kind: str | None, options: Mapping[str, Any]) -> dict[str, object]:
    """`None` stands for the default, or for what an updated index has recorded."""
    parameters = options.get("parameters") or {}
    rate, keep_text = options.get("sample_rate"), options.get("keep_text")
    normalize, token_bytes = options.get("normalize"), options.get("token_bytes")
    if isinstance(normalize, bool):
        raise TypeError(f"`normalize` is {normalize}; give any of 'case,space,unicode', or None")
    return {
        "kind": kind,
        "sample_rate": None if rate is None else natural("sample_rate", rate),
        "count_only": bool(options.get("count_only")),
        "keep_text": None if keep_text is None else bool(keep_text),
        "normalize": None if normalize is None else ",".join(one_or_many(normalize)),
        "token_bytes": None if token_bytes is None else natural("token_bytes", token_bytes),
        "parameters": {name: natural(name, value) for name, value in parameters.items()},
    }


def resources_of(options: Mapping[str, Any]) -> dict[str, object]:
    memory = options.get("memory")
    if isinstance(memory, float):
        memory = int(memory)
    return {
        "memory": None if memory is None else str(memory),
        "temp_dir": options.get("temp_dir"),
        "threads": natural("threads", options.get("threads"), 0),
    }


def one_or_many(value: str | Iterable[str] | None) -> list[str]:
    return [] if value is None else [value] if isinstance(value, str) else list(value)


def reading_of(options: Mapping[str, Any]) -> dict[str, object]:
    """The keywords of `Reading`, with lists for those that take one value or many."""
    return {
        **{name: options.get(name) for name in Reading.__optional_keys__},
        "format": options.get("format") or None,
        "glob": one_or_many(options.get("glob") or None),
        "text_field": one_or_many(options.get("text_field")),
    }


def paths_of(paths: StrPath | Iterable[StrPath]) -> list[str]:
    many = [paths] if isinstance(paths, str | bytes | os.PathLike) else list(paths)
    if not many:
        raise ValueError("no path was given; if a glob made the list, it matched nothing")
    return [os.fsdecode(path) for path in many]


def warn(messages: Iterable[str]) -> None:
    """Gives each message as an `InputWarning` that points at the caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__package__") in OWN_PACKAGES:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(printable(message), InputWarning, stacklevel=level)


def printable(message: str) -> str:
    """Escapes control characters, so that a name in a message cannot command a terminal."""
    return "".join(it if it.isprintable() else repr(it)[1:-1] for it in message)
