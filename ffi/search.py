"""Backward search and locate over all the segments of a snapshot. See `kernels/fm/search.h`."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.runtime import Bytes, Int64s, UInt32s, check, counted, pointer, pointers
from suffixdb.ffi.segment import SegmentKernel

MAX_PATTERN_BYTES: int = lib.SDB_MAX_PATTERN
_USUAL_BYTES = 32
_USUAL_HITS = 4096


class Patterns(NamedTuple):
    """Pattern p is text[bounds[p] : bounds[p + 1]]."""

    text: Bytes
    bounds: Int64s

    @classmethod
    def one(cls, pattern: bytes) -> "Patterns":
        return cls(np.frombuffer(pattern, np.uint8), np.array((0, len(pattern)), np.int64))

    @classmethod
    def pack(cls, items: list[Any], as_bytes: Callable[[object], bytes]) -> "Patterns":
        """Join a list. `as_bytes` converts, or refuses, what is not plain bytes or str."""
        count, done = len(items), 0
        text, bounds = np.empty(_USUAL_BYTES * count, np.uint8), np.zeros(count + 1, np.int64)
        while True:
            done = lib.sdb_pack(id(items), done, count, pointer(text), len(text), pointer(bounds))
            used = bounds.item(done)
            if done == count:
                return cls(text[:used], bounds)
            size = len(as_bytes(items[done]))
            if used + size > len(text):
                text, old = np.empty(2 * (used + size), np.uint8), text
                text[:used] = old[:used]
            else:
                items = [*items[:done], *map(as_bytes, items[done:])]

    @property
    def size(self) -> int:
        return len(self.bounds) - 1

    def each(self) -> Iterator[bytes]:
        text = self.text.data
        return (bytes(text[start:stop]) for start, stop in pairwise(self.bounds.tolist()))

    def part(self, some: slice) -> "Patterns":
        return Patterns(self.text, self.bounds[some.start : some.stop + 1])


class SuffixArray(Protocol):
    """An optional index that can stand in for a segment's samples. See `suffix_array.h`."""

    pointer: Any


class Searcher:
    """Segments in the order of their ids. Searched `alone`, no match spans a cut.

    A segment's suffix array, where `arrays` has one, locates the patterns that have `many_hits`
    there. If that is 0 it does the searching too, which only a view without cuts allows.
    """

    def __init__(
        self,
        segments: Sequence[SegmentKernel],
        *,
        alone: bool = False,
        arrays: Sequence[SuffixArray | None] = (),
        many_hits: int = 0,
    ) -> None:
        self.segments = segments
        self._arrays = arrays
        self._pointers = [ffi.new("sdb_segment *[]", [one.pointer for one in segments]), ffi.NULL]
        if any(arrays):
            listed = [array.pointer if array else ffi.NULL for array in arrays]
            self._pointers[1] = ffi.new("sdb_suffix_array *[]", listed)
        fields = len(segments), alone, *self._pointers, many_hits
        self.pointer: Any = ffi.new("sdb_view *", fields)

    def locate_one(
        self, pattern: bytes, limit: int, is_worth_it: Callable[[int], bool]
    ) -> tuple[Int64s, Int64s] | None:
        """Sorted ids and offsets. Of very many hits it first asks whether to locate them."""
        room = _USUAL_HITS
        while True:
            out = np.empty(2 * room, np.int64)
            given = self.pointer, pattern, len(pattern), limit, room
            count = lib.sdb_locate_one(*given, pointer(out))
            if 0 <= count <= room:
                out = out if count == room else out[: 2 * count].copy()
                return out[:count], out[count:]
            if not is_worth_it(room := counted(count)):
                return None

    def count_one(self, pattern: bytes) -> int:
        return counted(lib.sdb_count(self.pointer, pattern, len(pattern)))

    def count(self, patterns: Patterns, counts: Int64s) -> None:
        given = pointers(*patterns)
        count = min(patterns.size, len(counts))
        check(lib.sdb_search(self.pointer, *given, count, pointer(counts), ffi.NULL, ffi.NULL))

    def rows_of(self, pattern: bytes) -> tuple[int, int]:
        """A pattern's range of rows in the first segment."""
        ranges, count = ffi.new("sdb_range[]", len(self.segments)), ffi.new("int64_t *")
        check(lib.sdb_search(self.pointer, pattern, (0, len(pattern)), 1, count, ranges, ffi.NULL))
        return ranges[0].low, ranges[0].high


class Search:
    """Where some patterns are: their rows in each segment, and their matches across cuts."""

    def __init__(self, searcher: Searcher, patterns: Patterns) -> None:
        self._searcher = searcher
        self._patterns = patterns
        self.counts: Int64s = np.empty(patterns.size, np.int64)
        self.ranges: UInt32s = np.zeros((patterns.size, len(searcher.segments), 2), np.uint32)
        """(low, high) by pattern and segment."""
        self._ranges = ffi.from_buffer("sdb_range[]", self.ranges)
        self._crossings = ffi.gc(ffi.new("sdb_crossings *"), lib.sdb_release_crossings)
        found = pointer(self.counts), self._ranges, self._crossings
        check(lib.sdb_search(searcher.pointer, *pointers(*patterns), patterns.size, *found))

    def locate(self, first: int, limits: Int64s, ids: Int64s, offsets: Int64s) -> None:
        """Fill [limits[i] : limits[i + 1]] of `ids` and `offsets` for pattern first + i."""
        count = len(limits) - 1
        if first + count > self._patterns.size or limits[-1] > min(len(ids), len(offsets)):
            raise ValueError("the limits do not fit the patterns or the output")
        bounds = pointer(self._patterns.bounds)
        given = self._searcher.pointer, bounds, first, count, self._ranges, self._crossings
        check(lib.sdb_locate(*given, *pointers(limits, ids, offsets)))
