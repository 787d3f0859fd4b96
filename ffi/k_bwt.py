"""Queries on a stored k-BWT. See `kernels/k_bwt/kgram.h`."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.column import Column
from suffixdb.ffi.layout import Layout
from suffixdb.ffi.runtime import Int64s, UInt16s, UInt32s, check, pointer, pointers
from suffixdb.ffi.wavelet import Wavelet

Bounds: TypeAlias = tuple[tuple[int, int], tuple[int, int]]
"""From one (string, offset) up to but not including another."""

EVERYWHERE: Bounds = (0, 0), (1 << 32, 0)

CHEAPER: int = lib.SDB_KGRAM_CHEAPER
TRACK: int = lib.SDB_KGRAM_TRACK
INTERSECT: int = lib.SDB_KGRAM_INTERSECT

TABLE_UNITS = 32
"""The cap on a row's units where they are the bits of its correction: in effect none."""
CONTEXT_UNITS = 1
"""The cap where a unit is a row that does not have its group to itself."""

FIRST_BATCH = 16
LAST_BATCH = 1 << 16


class Inverse(NamedTuple):
    """The row of every `stride`th sample."""

    stride: int
    row_bits: int
    column: Column


class Theorem(NamedTuple):
    """What Theorem 1 reads: D_k-1, the (k-1)-BWT, S and A."""

    contexts: Column
    preceding: Wavelet
    following: Wavelet
    finals: Wavelet


class Described(NamedTuple):
    symbols: UInt16s
    positions: UInt32s
    uncorrected: UInt32s
    exact: UInt32s


class KBwt:
    def __init__(
        self,
        k: int,
        transform: Wavelet,
        groups: Column,
        lf: Column | Theorem,
        inverse: Inverse,
        layout: Layout,
    ) -> None:
        self._held = transform, groups, lf, inverse, layout
        self._index = index = ffi.new("sdb_kgram *", (k, inverse.stride, inverse.row_bits))
        index.inverse = inverse.column.pointer
        index.layout = layout.pointer
        index.transform = transform.pointer
        index.groups = groups.pointer, transform.rows, TABLE_UNITS
        if isinstance(lf, Column):
            index.corrections = lf.pointer
        else:
            index.contexts = lf.contexts.pointer, transform.rows, CONTEXT_UNITS
            index.preceding = lf.preceding.pointer
            index.following = lf.following.pointer
            index.finals = lf.finals.pointer

    def rows(self, pattern: bytes) -> tuple[int, int]:
        both: int = lib.sdb_kgram_rows(self._index, pattern, len(pattern))
        if both < 0:
            check(-both)
        return both >> 32, both & 0xFFFFFFFF

    def count(self, pattern: bytes, bounds: Bounds, method: int = CHEAPER) -> int:
        (first, start), (last, stop) = bounds
        count: int = lib.sdb_kgram_count(
            self._index, pattern, len(pattern), first, start, last, stop, method
        )
        if count < 0:
            check(-count)
        return count

    def places(
        self, pattern: bytes, bounds: Bounds, ordered: bool, method: int = CHEAPER
    ) -> Iterator[tuple[UInt32s, UInt32s]]:
        """Strings and offsets, in batches that grow. None is empty."""
        (first, start), (last, stop) = bounds
        held = ffi.from_buffer(pattern)
        cursor = lib.sdb_kgram_open(
            self._index, held, len(held), first, start, last, stop, method, ordered
        )
        if not cursor:
            check(lib.SDB_NO_MEMORY)
        try:
            room = FIRST_BATCH
            while True:
                places = np.empty(2 * room, np.uint32)
                count = lib.sdb_kgram_next(cursor, room, pointer(places))
                if count < 0:
                    check(-count)
                if count:
                    yield places[room : room + count], places[:count]
                if count < room:
                    return
                room = min(4 * room, LAST_BATCH)
        finally:
            lib.sdb_kgram_close(cursor)

    def extract(self, strings: UInt32s, starts: Int64s, stops: Int64s) -> bytes:
        if not len(strings) == len(starts) == len(stops):
            raise ValueError("each stretch needs a string, a start and a stop")
        out = np.empty(max(int((stops - starts).sum()), 0), np.uint8)
        arrays = pointers(strings, starts, stops, out)
        check(lib.sdb_kgram_extract(self._index, len(strings), *arrays, len(out)))
        return out.tobytes()

    def describe(self, rows: UInt32s) -> Described:
        found = Described(np.empty(len(rows), np.uint16), *np.empty((3, len(rows)), np.uint32))
        check(lib.sdb_kgram_describe(self._index, len(rows), *pointers(rows, *found)))
        return found

    def group_starts(self, first: int, count: int) -> UInt32s:
        """The first rows of some groups. The one after the last starts after the last row."""
        rows = np.empty(count, np.uint32)
        groups = ffi.addressof(self._index, "groups")
        check(lib.sdb_groups_select(groups, first, count, pointer(rows)))
        return rows
