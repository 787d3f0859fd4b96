"""What queries on shards give back. A string is named by its shard's number and its id there."""

from collections.abc import Iterator, Sequence
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np

from suffixdb.algorithms.stretches import chunks
from suffixdb.ffi.runtime import Int64s
from suffixdb.results import Hits


class ShardHit(NamedTuple):
    shard: int
    id: int
    offset: int


class ShardContext(NamedTuple):
    shard: int
    id: int
    offset: int
    before: bytes
    match: bytes
    after: bytes


class ShardMatch(NamedTuple):
    """A `Match` with its shard."""

    shard: int
    id: int
    name: str | None
    meta: dict[Any, Any] | None
    score: float | None
    snippet: str
    highlights: list[tuple[int, int]]


class ShardLine(NamedTuple):
    """A `Line` with its shard."""

    shard: int
    id: int
    name: str | None
    number: int
    offset: int
    text: bytes
    spans: list[tuple[int, int]]


class ShardHits:
    """The arrays of `Hits`, and `.shards`. Sorted by shard, id and offset."""

    __slots__ = "distances", "ids", "lengths", "offsets", "shards", "strands"

    def __init__(self, by_shard: Sequence[Hits], limit: int | None = None) -> None:
        def column(name: str) -> Int64s:
            return np.concatenate([getattr(hits, name) for hits in by_shard])[:limit]

        numbers = np.arange(len(by_shard), dtype=np.int64)
        self.shards: Int64s = numbers.repeat(list(map(len, by_shard)))[:limit]
        self.ids = column("ids")
        self.offsets = column("offsets")
        self.lengths = column("lengths")
        self.distances = column("distances")
        self.strands = column("strands")

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[ShardHit]:
        for some in chunks(len(self), 4096):
            columns = (column[some].tolist() for column in (self.shards, self.ids, self.offsets))
            yield from starmap(ShardHit, zip(*columns, strict=True))

    def __getitem__(self, index: int) -> ShardHit:
        return ShardHit(self.shards.item(index), self.ids.item(index), self.offsets.item(index))

    def __repr__(self) -> str:
        return f"<{len(self):,} hits in {len(np.unique(self.shards)):,} shards>"
