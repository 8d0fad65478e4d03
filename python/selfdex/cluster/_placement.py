"""Assigns shards to workers."""

from __future__ import annotations

import math
from collections import Counter


def assign_shards(owners: list[str | None], threads: dict[str, int]) -> list[str | None]:
    """Each shard's worker, given its previous owner and the number of threads of each live worker.

    A shard stays where it is, unless its owner has gone or has more than its share.
    """
    if not threads:
        return [None] * len(owners)
    per_thread = len(owners) / sum(threads.values())
    held: Counter[str] = Counter()
    kept: list[str | None] = []
    for owner in owners:
        stays = owner in threads and held[owner] < math.ceil(per_thread * threads[owner])
        kept.append(owner if stays else None)
        if owner is not None and stays:
            held[owner] += 1
    for shard, owner in enumerate(kept):
        if owner is None:
            least_busy = min(threads, key=lambda it: ((held[it] + 1) / threads[it], it))
            kept[shard] = least_busy
            held[least_busy] += 1
    return kept
