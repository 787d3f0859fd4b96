"""What goes into a store and what its queries give back."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, overload

import numpy as np

from suffixdb.algorithms.stretches import chunks
from suffixdb.ffi.runtime import Buffer, Int64s


class Record(NamedTuple):
    """A string for `add_many` or `put_many`, with its optional name and metadata."""

    data: str | Buffer
    name: str | int | None = None
    """Only `put_many` takes an `int`."""
    meta: dict[Any, Any] | None = None


class Entry(NamedTuple):
    """What `describe` tells of a string. `length` is in bytes."""

    id: int
    name: str | None
    length: int
    meta: dict[Any, Any] | None


class Hit(NamedTuple):
    """Where a match starts."""

    id: int
    offset: int


class Context(NamedTuple):
    """A hit with the text round it."""

    id: int
    offset: int
    before: bytes
    match: bytes
    after: bytes


class Match(NamedTuple):
    """One string on a page of `search`."""

    id: int
    name: str | None
    meta: dict[Any, Any] | None
    score: float | None
    """BM25, if the page is by rank."""
    snippet: str
    highlights: list[tuple[int, int]]
    """The (start, stop) of the hits in the snippet, in characters."""


class Line(NamedTuple):
    """A line that `grep` gives."""

    id: int
    name: str | None
    number: int
    """From 1. For a string added as `lines`, this and the name are those of its file."""
    offset: int
    """Where it begins in its string."""
    text: bytes
    """Without its ending."""
    spans: list[tuple[int, int]]
    """The (start, stop) of its hits in `text`. A line of context has none, and one that matches
    only emptily has an empty one."""


class Span(NamedTuple):
    """A stretch of a query, and how often it occurs."""

    start: int
    stop: int
    count: int  # type: ignore[assignment]


class Synced(NamedTuple):
    """What `sync` did, in files. An edited file is both added and removed."""

    added: int
    removed: int
    unchanged: int
    left_out: dict[str, str]
    """The cause for each name. A folder that is left out stands for all below it."""


_make_hit = partial(tuple.__new__, Hit)


class Hits:
    """Occurrences, sorted by id and then offset, as int64 arrays. Iterates as `Hit`s."""

    __slots__ = "_distances", "_lengths", "_strands", "ids", "offsets"

    def __init__(
        self,
        ids: Int64s,
        offsets: Int64s,
        lengths: Int64s | int,
        distances: Int64s | int = 0,
        strands: Int64s | int = 1,
    ) -> None:
        self.ids = ids
        self.offsets = offsets
        self._lengths = lengths
        self._distances = distances
        self._strands = strands

    def _column(self, values: Int64s | int) -> Int64s:
        return np.full(len(self.ids), values, np.int64) if isinstance(values, int) else values

    @property
    def lengths(self) -> Int64s:
        """The bytes that each match covers."""
        self._lengths = self._column(self._lengths)
        return self._lengths

    @property
    def distances(self) -> Int64s:
        """The mismatches or edits of each match; 0 for an exact one."""
        self._distances = self._column(self._distances)
        return self._distances

    @property
    def strands(self) -> Int64s:
        """1 for the pattern as given, -1 for its reverse complement."""
        self._strands = self._column(self._strands)
        return self._strands

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[Hit]:
        for some in chunks(len(self.ids), 4096):
            pairs = zip(self.ids[some].tolist(), self.offsets[some].tolist(), strict=True)
            yield from map(_make_hit, pairs)

    @overload
    def __getitem__(self, index: int) -> Hit: ...
    @overload
    def __getitem__(self, index: slice) -> "Hits": ...
    def __getitem__(self, index: int | slice) -> "Hit | Hits":
        if not isinstance(index, slice):
            return Hit(self.ids.item(index), self.offsets.item(index))
        columns = self._lengths, self._distances, self._strands
        others = (one if isinstance(one, int) else one[index] for one in columns)
        return Hits(self.ids[index], self.offsets[index], *others)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Hits):
            return NotImplemented
        columns = "ids", "offsets", "lengths", "distances", "strands"
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in columns)

    def __repr__(self) -> str:
        shown = [repr(self[index]) for index in range(min(len(self), 3))]
        return f"<{len(self):,} Hits: {', '.join(shown + ['...'] * (len(self) > 3))}>"


class HitsByPattern(Sequence[Hits]):
    """The result of `locate_many`. All hits share two arrays; a `Hits` is made when asked for."""

    def __init__(self, ids: Int64s, offsets: Int64s, limits: Int64s, lengths: Int64s) -> None:
        self._ids = ids
        self._offsets = offsets
        self._limits = limits
        self._lengths = lengths

    def __len__(self) -> int:
        return len(self._lengths)

    @overload
    def __getitem__(self, index: int) -> Hits: ...
    @overload
    def __getitem__(self, index: slice) -> list[Hits]: ...
    def __getitem__(self, index: int | slice) -> Hits | list[Hits]:
        if isinstance(index, slice):
            return [self[one] for one in range(len(self))[index]]
        return self._hits(range(len(self))[index])

    def _hits(self, index: int) -> Hits:
        start, stop = self._limits[index : index + 2].tolist()
        return Hits(self._ids[start:stop], self._offsets[start:stop], self._lengths.item(index))

    def __iter__(self) -> Iterator[Hits]:
        ids, offsets, limits = self._ids, self._offsets, self._limits.tolist()
        for start, stop, length in zip(limits, limits[1:], self._lengths.tolist(), strict=False):
            yield Hits(ids[start:stop], offsets[start:stop], length)

    def __repr__(self) -> str:
        return f"<{len(self._ids):,} hits of {len(self):,} patterns>"


class VariedHitsByPattern(HitsByPattern):
    """The same, where each hit has a length, a distance and a strand of its own."""

    def __init__(self, columns: Int64s, limits: Int64s) -> None:
        super().__init__(columns[0], columns[1], limits, limits[1:])
        self._columns = columns

    def _hits(self, index: int) -> Hits:
        start, stop = self._limits[index : index + 2].tolist()
        return Hits(*self._columns[:, start:stop])

    def __iter__(self) -> Iterator[Hits]:
        return map(self._hits, range(len(self)))
