"""Opening published shards without locks, and keeping them open between queries."""

import os
import resource
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import TypeVar

from suffixdb.cluster.catalog import Shard
from suffixdb.cluster.seal import check_seal, missing
from suffixdb.database import Store
from suffixdb.options import check_options
from suffixdb.state.session import Session

Answer = TypeVar("Answer")
Result = TypeVar("Result")

MOST_OPEN = 4096
_DESCRIPTORS_A_SHARD = 8
"""A shard takes two. The rest of the limit is left to the program."""


def _open(shard: Shard, directory: str, threads: int | None, version: object) -> Store:
    check_seal(shard, directory)
    options = check_options(readonly=True, threads=threads)
    return Store(Session(shard.path(directory), options, frozen=True))


class OpenShards:
    """The shards used last. One that drops out closes when the last query leaves it."""

    def __init__(self, threads: int | None) -> None:
        limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
        most = MOST_OPEN if limit < 0 else min(MOST_OPEN, limit // _DESCRIPTORS_A_SHARD)
        self._open = lru_cache(most)(_open)
        self._threads = threads

    def ask(
        self, question: Callable[[Store], Answer], shards: Sequence[Shard], directory: str
    ) -> Iterator[Answer]:
        for shard in shards:
            try:
                status = os.stat(shard.path(directory))
            except FileNotFoundError:
                raise missing(shard.path(directory)) from None
            # A file that was replaced or written to is checked and opened anew.
            version = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
            yield question(self._open(shard, directory, self._threads, version))

    def clear(self) -> None:
        self._open.cache_clear()


_on_this_worker = OpenShards(threads=1)


def ask_on_worker(
    question: Callable[[Store], Answer],
    combine: Callable[[Iterator[Answer]], Result],
    shards: Sequence[Shard],
    directory: str,
) -> Result:
    return combine(_on_this_worker.ask(question, shards, directory))
