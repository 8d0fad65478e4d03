"""Builds an index on a cluster, with one Dask task for each shard."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any

from distributed import Client, Future, get_worker

from .. import _native
from .._building import index_files
from .._options import (
    BuildFilesOptions,
    StrPath,
    check_keywords,
    natural,
    paths_of,
    reading_of,
    warn,
)
from .._progress import Meter
from ._index import Index, open
from ._tasks import check_client, tasks_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

# Dask spills to disk from 0.6 of a worker's memory limit, pauses it at 0.8, and kills it at 0.95.
SHARE_OF_LIMIT = 0.6
SECONDS_PER_REPORT = 0.25


def build(
    client: Client,
    inputs: StrPath | Iterable[StrPath],
    directory: StrPath,
    shards: int,
    kind: str = "fast",
    **options: Unpack[BuildFilesOptions],
) -> Index:
    """Builds the files' index as this many shards in a directory that all workers share.

    Run again, it builds only the shards that are missing, damaged or out of date. It takes the
    options of `selfdex.build_files`, of which these two apply to each shard:

    - `memory`: by default, one thread's share of 60% of its worker's memory limit.
    - `threads`: 1 by default.
    """
    check_client(client)
    check_keywords(options, BuildFilesOptions)
    paths, folder, shards = paths_of(inputs), os.path.abspath(directory), natural("shards", shards)
    _native.shard_path(folder, 0, shards)
    sent = {**options, **reading_of(options), "progress": False}
    # Documents are named by their paths as given, so those are not made absolute.
    is_relative = not all(map(os.path.isabs, paths))
    job = partial(build_shard, paths, folder, kind, sent, os.getcwd() if is_relative else None)
    warnings: dict[int, list[str]] = {}
    with tasks_of(client) as tasks, Meter(options.get("progress")) as meter:
        left = {tasks.submit("build", partial(job, (it, shards))): it for it in range(shards)}
        # Dask's own `wait` takes the default client, and leaks each time that it times out.
        ended: SimpleQueue[Future[Any]] = SimpleQueue()
        for future in left:
            future.add_done_callback(ended.put)
        done = 0
        while left:
            with suppress(Empty):
                future = ended.get(timeout=SECONDS_PER_REPORT)
                text_bytes, warnings[left.pop(future)] = future.result()
                done += text_bytes
                # Dask would build an unreleased shard again if its worker died later.
                future.release()
            meter(f"{len(warnings):,} of {shards:,} shards", done)
    warn(dict.fromkeys(it for number in range(shards) for it in warnings[number]))
    return open(client, folder)


def build_shard(
    paths: list[str],
    folder: str,
    kind: str,
    options: dict[str, Any],
    working_directory: str | None,
    shard: tuple[int, int],
) -> tuple[int, list[str]]:
    """Runs on a worker. Gives the shard's bytes of text, and the warnings."""
    if working_directory not in (None, os.getcwd()):
        fault = f"the inputs are relative to {working_directory}, and a worker is in {os.getcwd()}"
        raise ValueError(f"{fault}; give absolute paths")
    worker = get_worker()
    limit, memory = worker.memory_manager.memory_limit, options.get("memory")
    if memory is None and limit and _native.takes_memory(kind):
        memory = int(SHARE_OF_LIMIT * limit / worker.state.nthreads)
    own = {"threads": 1, **options, "memory": memory}
    index, warnings = index_files(paths, folder, kind, False, shard, own)
    return index.info()["text_bytes"], warnings
