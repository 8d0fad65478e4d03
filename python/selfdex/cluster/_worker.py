"""What a worker does for a query. It keeps its shards open from one query to the next."""

from __future__ import annotations

import os
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple

from distributed import get_worker

from .. import _native
from .._index import open_same
from ._combining import combine, renumbered

if TYPE_CHECKING:
    from .._engine import NameFilter


class Shard(NamedTuple):
    """What a worker needs to open a shard, and to number its documents."""

    path: str
    fingerprint: int
    first_document: int
    documents: int
    index_bytes: int
    load: bool
    # Whether the whole index's text is DNA, RNA or proteins. A shard alone might decide otherwise.
    composition: int


class OpenShard(NamedTuple):
    shard: Shard
    whole: _native.Index
    # The filters that were used last, and the shard with them.
    filters: tuple[NameFilter, ...]
    filtered: _native.Index


# The shards that this worker has open, by path.
_open: dict[str, OpenShard] = {}


def survey(directory: str, load: bool) -> tuple[dict[str, Any], list[Shard]]:
    """Checks that the directory has every shard of one build. Gives its `info`, and the shards."""
    whole = _native.Index.open(directory, False)
    info, shards, first = whole.info(), [], 0
    # An updated index counts as one shard, since its segments answer only together.
    is_one = not os.path.isdir(directory) or info["follows"] is not None
    composition = whole.composition_code()
    for number in range(info["shards"]):
        path = directory if is_one else str(_native.shard_path(directory, number, info["shards"]))
        index = _native.Index.open(path, False)
        documents, index_bytes = index.document_count(), index.info()["index_bytes"]
        shards.append(
            Shard(path, index.fingerprint(), first, documents, index_bytes, load, composition)
        )
        first += documents
    if sum(it.fingerprint for it in shards) % 2**64 != whole.fingerprint():
        raise ValueError(f"{directory}: a shard was replaced just now; open it again")
    return info, shards


def opened(shard: Shard, filters: tuple[NameFilter, ...] = ()) -> _native.Index:
    known = _open.get(shard.path)
    if known is None or known.shard != shard:
        index = open_same(shard.path, shard.fingerprint, shard.load)
        index = index.with_composition_code(shard.composition)
        known = _open[shard.path] = OpenShard(shard, index, (), index)
    if filters and known.filters != filters:
        filtered = reduce(_native.Index.filter, filters, known.whole)
        known = _open[shard.path] = known._replace(filters=filters, filtered=filtered)
    return (known.filtered if filters else known.whole).with_threads(get_worker().state.nthreads)


def forget(shards: list[Shard]) -> None:
    for shard in shards:
        _open.pop(shard.path, None)


def forget_others(shards: list[Shard]) -> None:
    """Closes the other shards of the same directory, which have moved to another worker."""
    folder, own = os.path.dirname(shards[0].path), {it.path for it in shards}
    for path in list(_open):
        if path not in own and os.path.dirname(path) == folder:
            _open.pop(path, None)


def unpacked(packed: tuple[bytes, ...]) -> list[_native.Patterns]:
    return [_native.Patterns.unpack(b"".join(packed))] if packed else []


def answer(
    owner: str | None,
    shards: list[Shard],
    filters: tuple[NameFilter, ...],
    query: str,
    arguments: tuple[Any, ...],
    *packed: bytes,
) -> Any:
    """The shards' combined answer. `packed` is a batch of patterns in pieces, if there is one."""
    is_own = owner == get_worker().address
    if is_own:
        forget_others(shards)
    batch = unpacked(packed)
    answers = (
        renumbered(
            query, getattr(opened(it, filters), query)(*batch, *arguments), it.first_document
        )
        for it in shards
    )
    try:
        return combine(query, answers)
    finally:
        # An idle worker may stand in for a busy, paused or dead owner, but then closes the shards.
        if not is_own:
            forget(shards)


def answer_for_all(
    directory: str,
    fingerprint: int,
    filters: tuple[NameFilter, ...],
    query: str,
    arguments: tuple[Any, ...],
    *packed: bytes,
) -> Any:
    """The answer of all shards as one index, which this worker maps only meanwhile."""
    index = reduce(_native.Index.filter, filters, open_same(directory, fingerprint, False))
    return getattr(index.with_threads(get_worker().state.nthreads), query)(
        *unpacked(packed), *arguments
    )


def listed(query: str, shards: list[tuple[Shard, list[int]]]) -> list[tuple[Any, ...]]:
    """A row for each of the documents with these numbers in their shards."""
    return [
        (shard.first_document + number, *rest)
        for shard, numbers in shards
        for number, *rest in getattr(opened(shard), query)(numbers)
    ]


def extract(query: str, shard: Shard, document: int, start: int, stop: int) -> Any:
    return getattr(opened(shard), query)(document - shard.first_document, start, stop)
