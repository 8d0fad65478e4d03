"""An index whose shards are on the workers."""

from __future__ import annotations

import os
import warnings
from functools import partial
from pathlib import Path
from typing import NoReturn

from distributed import Client

from .._options import StrPath
from .._queries import Queries
from . import _worker
from ._engine import ClusterEngine
from ._tasks import check_client

# Dask pauses a worker at 0.8 of its memory limit, and the worker needs some memory beside shards.
SHARE_OF_LIMIT = 0.7


class Index(Queries):
    """An index on a cluster, from `open` or `build`. It answers all of `selfdex.Queries` exactly
    as one index would. Each call takes some milliseconds, so ask in batches.

    As a context manager, it calls `close` at the end.
    """

    _engine: ClusterEngine
    _path: Path

    def __init__(self, client: Client, directory: StrPath, load: bool = False) -> None:
        check_client(client)
        self._path = Path(os.path.abspath(directory))
        super().__init__(ClusterEngine(client, str(self._path), bool(load)))

    @property
    def path(self) -> Path:
        """The directory of shards, as the workers see it."""
        return self._path

    def close(self) -> None:
        """Makes the workers close the shards. A later query opens them again."""
        work = partial(_worker.forget, self._engine.shards)
        # A worker that has died holds nothing.
        self._engine.client.run(work, on_error="ignore")

    def __enter__(self) -> Index:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a cluster's index does not pickle; pass its `path`, and open that")

    def __repr__(self) -> str:
        return f"<selfdex.cluster.Index {str(self._path)!r}: {self._summary()}>"


def open(client: Client, directory: StrPath, *, load: bool = False, verify: bool = False) -> Index:
    """Opens a directory of shards that all workers share. This machine need not see it.

    Each worker keeps its shards mapped, or with `load` in memory, and gets the same shards for
    every query. `verify` first checks every byte.
    """
    index = Index(client, directory, load)
    warn_of_limits(index._engine)
    if verify:
        index.verify()
    return index


def warn_of_limits(engine: ClusterEngine) -> None:
    """Warns if a worker's shards are too large for its memory limit."""
    workers = engine.client.scheduler_info(n_workers=-1)["workers"]
    for worker, shards in engine.groups(range(len(engine.shards))):
        limit = workers.get(worker, {}).get("memory_limit")
        if limit and (size := sum(it.index_bytes for it in shards)) > SHARE_OF_LIMIT * limit:
            warnings.warn(
                f"a worker gets {size >> 20:,} MiB of shards, and has a memory limit of "
                f"{limit >> 20:,}. Dask counts mapped pages too, and will pause or kill it; "
                "add workers, or start them with memory_limit=0",
                RuntimeWarning,
                stacklevel=3,
            )
            return
