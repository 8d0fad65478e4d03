"""Hands work to Dask, and waits for it."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from distributed import Client, Future


def check_client(client: Client) -> None:
    if not isinstance(client, Client):
        raise TypeError(f"give a dask.distributed.Client first, not {type(client).__name__}")
    if client.asynchronous:
        raise TypeError("this waits for its answers; give a client with asynchronous=False")


class Tasks:
    def __init__(self, client: Client) -> None:
        self._client = client
        self.futures: list[Future[Any]] = []

    def submit(
        self, name: str, work: Callable[..., Any], *needs: Future[Any], worker: str | None = None
    ) -> Future[Any]:
        """Submits `work`, which is called with the results of `needs`. Its other arguments must be
        bound, since Dask would search them for its own keys.

        `worker` is a preference: if that worker dies, Dask runs the task elsewhere.
        """
        future: Future[Any] = self._client.submit(
            work,
            *needs,
            key=f"selfdex-{name}-{uuid.uuid4().hex}",
            workers=None if worker is None else [worker],
            allow_other_workers=worker is not None,
        )
        self.futures.append(future)
        return future


@contextmanager
def tasks_of(client: Client) -> Iterator[Tasks]:
    """Releases the tasks at the end, so that no new one starts after an error or Ctrl-C."""
    tasks = Tasks(client)
    try:
        yield tasks
    finally:
        for future in tasks.futures:
            future.release()
