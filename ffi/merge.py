"""Merging segments without sorting. See `kernels/fm/merge.h`."""

from collections.abc import Iterator

import numpy as np

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.dead import Words
from suffixdb.ffi.runtime import UInt16s, UInt32s, check, pointer, pointers
from suffixdb.ffi.segment import SegmentKernel
from suffixdb.ffi.wavelet import RECORD_ROWS

ANCHOR_SPACING = 4096


class Ranking:
    """Works out how two segments interleave, as bits in the zeroed `origins`."""

    def __init__(self, left: SegmentKernel, right: SegmentKernel, origins: Words) -> None:
        if 64 * len(origins) < left.bwt.rows + right.bwt.rows:
            raise ValueError("origins needs a bit for each row of both segments")
        self.right = right
        self.origins = origins
        self.guest_is_left = left.bwt.rows < right.bwt.rows
        self.host, self.guest = (right, left) if self.guest_is_left else (left, right)
        shape = self.guest.layout.shape
        known = self.guest.stride * shape.rate
        spacing = min(-(-ANCHOR_SPACING // known) * known, shape.size) if known else shape.size
        anchors = ffi.new("sdb_anchor[]", shape.size // spacing + 1)
        self._arguments = self.host.pointer, self.guest.pointer, spacing, anchors
        check(lib.sdb_find_anchors(*self._arguments))

    def rank(self, samples: slice) -> None:
        """Do the share of the work that starts at some of the guest's samples."""
        rate = self.guest.layout.shape.rate
        markers = 0 if self.guest_is_left else self.host.layout.shape.strings
        share = samples.start * rate, samples.stop * rate
        check(lib.sdb_rank_suffixes(*self._arguments, *share, markers, pointer(self.origins)))


def interleave(
    left: SegmentKernel, ranking: Ranking | None = None
) -> Iterator[tuple[UInt16s, UInt32s, UInt32s]]:
    """The live rows of one segment or of a ranked pair, with their old sample numbers."""
    other = ffi.NULL, ffi.NULL, False
    if ranking:
        other = ranking.right.pointer, pointer(ranking.origins), ranking.guest_is_left
    state = lib.sdb_start_interleaving(left.pointer, *other)
    if not state:
        raise MemoryError("a merge could not allocate its buffers")
    rows = left.bwt.rows + (ranking.right.bwt.rows if ranking else 0)
    written = ffi.new("uint32_t[2]")
    try:
        for start in range(0, rows, RECORD_ROWS):
            count = min(rows - start, RECORD_ROWS)
            symbols = np.empty(count, np.uint16)
            sampled, samples = np.empty((2, count), np.uint32)
            check(lib.sdb_interleave(state, count, *pointers(symbols, sampled, samples), written))
            yield symbols[: written[0]], sampled[: written[1]], samples[: written[1]]
    finally:
        lib.sdb_end_interleaving(state)
