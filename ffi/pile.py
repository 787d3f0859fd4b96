"""A BWT that takes in one segment after another. See `kernels/pile/pile.h`."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.errors import CorruptStoreError
from suffixdb.ffi.runtime import Bytes, Int64s, UInt16s, UInt32s, check, pointer, pointers
from suffixdb.ffi.segment import SegmentKernel
from suffixdb.ffi.wavelet import RECORD_ROWS, SYMBOLS, Wavelet

CELL_BYTES: int = lib.SDB_CELL_BYTES
Allocate = Callable[[int], Bytes]
"""Gives so many zeroed bytes."""
Job = Callable[[], None]


class Cells:
    """A guest's rows. Unless they are linked, for ranking, all their ranks are 0."""

    def __init__(self, guest: SegmentKernel, allocate: Allocate, is_linked: bool) -> None:
        self.guest, self._is_linked = guest, is_linked
        self._bytes = pointer(allocate(CELL_BYTES * guest.bwt.rows))
        self.pointer: Any = ffi.cast("sdb_row_cell *", self._bytes)

    def fill(self, blocks: slice) -> None:
        arguments = blocks.start, blocks.stop, self._is_linked, self.pointer
        check(lib.sdb_fill_cells(self.guest.pointer, *arguments))


def _pairs(bwt: Wavelet) -> Int64s:
    """At [bucket, symbol]: how many suffixes start with the one and come after the other."""
    letters, counts = np.array(bwt.alphabet, np.uint16), np.array(bwt.counts, np.uint32)
    highs = counts.cumsum(dtype=np.uint32).repeat(len(letters))
    lows = highs - counts.repeat(len(letters))
    bwt.extend(np.tile(letters, len(letters)), lows, highs)
    pairs = np.zeros((SYMBOLS, SYMBOLS), np.int64)
    pairs[np.ix_(letters, letters)] = (highs - lows).reshape(len(letters), -1)
    return pairs


class Pile:
    """The BWT of the `guests` so far. It must take each of them once, in order."""

    def __init__(self, guests: Sequence[SegmentKernel], allocate: Allocate) -> None:
        rows = sum(guest.bwt.rows for guest in guests)
        samples = sum(guest.layout.shape.samples for guest in guests)
        if rows >> 31:
            raise ValueError("a pile holds under 2**31 rows")
        room = np.zeros((SYMBOLS, SYMBOLS), np.int64)
        for guest in guests:
            room += _pairs(guest.bwt)
        if room.sum() != rows or samples > rows:
            raise CorruptStoreError("a segment's counts do not agree with its rows")
        made = lib.sdb_new_pile(pointer(room.astype(np.uint32)))
        if not made:
            raise MemoryError("a merge could not allocate its buffers")
        self.pointer: Any = ffi.gc(made, lib.sdb_free_pile)
        self._bytes = allocate(8 * samples + lib.sdb_pile_bytes(made))
        lib.sdb_place_pile(made, pointer(self._bytes[8 * samples :]))
        self._marks = self._bytes[: 8 * samples].view(np.uint32).reshape(2, -1)
        self._samples = ffi.new("sdb_piled_samples *", (*pointers(*self._marks), samples, samples))
        self._numbered = self.rows = self.strings = 0

    def take(self, cells: Cells, run_all: Callable[[list[Job]], object]) -> None:
        """Take in a ranked guest's live rows. `run_all` may run its jobs at once."""
        bwt, samples = cells.guest.bwt, cells.guest.layout.shape.samples
        guest = bwt.pointer, cells.pointer

        def take_samples() -> None:
            check(lib.sdb_pile_samples(self._samples, *guest, self._numbered, samples))

        def take_bucket(bucket: int) -> None:
            check(lib.sdb_pile_bucket(self.pointer, *guest, bucket))

        largest_first = sorted(zip(bwt.counts, bwt.alphabet, strict=True), reverse=True)
        run_all([take_samples, *(partial(take_bucket, bucket) for _, bucket in largest_first)])
        lib.sdb_settle_pile(self.pointer)
        self._numbered += samples
        self.strings, self.rows = (lib.sdb_pile_first(self.pointer, at) for at in (1, SYMBOLS))

    def read(self) -> Iterator[tuple[UInt16s, UInt32s, UInt32s]]:
        """Its rows, with their old sample numbers counted through all the guests."""
        sampled, samples = self._marks[:, self._samples.start : self._samples.stop]
        for start in range(0, self.rows, RECORD_ROWS):
            stop = min(start + RECORD_ROWS, self.rows)
            symbols = np.empty(stop - start, np.uint16)
            check(lib.sdb_read_pile(self.pointer, start, stop, pointer(symbols)))
            some = slice(*sampled.searchsorted(np.array((start, stop), np.uint32)))
            yield symbols, sampled[some] - np.uint32(start), samples[some]
