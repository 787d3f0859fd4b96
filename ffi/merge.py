"""Merging segments without sorting. See `kernels/fm/merge.h`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.dead import Words
from suffixdb.ffi.pile import Cells, Pile
from suffixdb.ffi.runtime import UInt16s, UInt32s, check, pointer, pointers
from suffixdb.ffi.segment import SegmentKernel
from suffixdb.ffi.wavelet import RECORD_ROWS, Wavelet

ANCHOR_SPACING, PILE_ANCHOR_SPACING = 128, 512
"""In a segment, close anchors give walks that share its lines. A pile is too large for that."""
_ANCHOR_BYTES, _WALK_BYTES, _MOST_WALKS = 16, 34, 1 << 20


class Ranking:
    """Ranks a guest's suffixes in a host: another segment, or a pile with the guest's cells.
    `markers` is how many of the host's strings come before the guest's: all or none.

    First `find_anchors` must cover all `groups`, and then `rank` all the guest's samples. That
    takes about `memory` bytes when `threads` do so at once.
    """

    def __init__(
        self,
        guest: SegmentKernel,
        host: Wavelet | tuple[Pile, Cells],
        markers: int,
        memory: int,
        threads: int,
    ) -> None:
        self._guest, self._host = guest, host
        if isinstance(host, Wavelet):
            least, hosts = ANCHOR_SPACING, (host.pointer, ffi.NULL, ffi.NULL, host.rows)
        else:
            pile, cells = host
            least, hosts = PILE_ANCHOR_SPACING, (ffi.NULL, pile.pointer, cells.pointer, pile.rows)
        shape = guest.layout.shape
        known = guest.stride * shape.rate
        least = max(least, 2 * _ANCHOR_BYTES * shape.size // max(memory, 1 << 16))
        spacing = min(-(-least // known) * known, shape.size) if known else shape.size
        self.groups: int = (shape.size - 1) // spacing // lib.SDB_ANCHOR_GROUP + 1
        walks = min(max(memory // (2 * threads * _WALK_BYTES), 1 << 10), _MOST_WALKS)
        self._anchors = ffi.new("sdb_anchor[]", shape.size // spacing + 1)
        fields = guest.pointer, *hosts, spacing, markers, walks, self._anchors
        self._job = ffi.new("sdb_ranking_job *", fields)

    def find_anchors(self, groups: slice) -> None:
        check(lib.sdb_find_anchors(self._job, groups.start, groups.stop))

    def rank(self, samples: slice, origins: Words | None = None) -> None:
        """Rank the guest's suffixes that are reached from some of its samples. Unless the host is
        a pile, that sets their bits in `origins`, which no other thread may write."""
        rate, rows = self._guest.layout.shape.rate, self._guest.bwt.rows + self._job.host_rows
        bits = ffi.NULL if origins is None else _bits(origins, rows)
        check(lib.sdb_rank_suffixes(self._job, samples.start * rate, samples.stop * rate, bits))


def _bits(origins: Words, rows: int) -> Any:
    if 64 * len(origins) < rows:
        raise ValueError("origins needs a bit for each row of both segments")
    return pointer(origins)


def interleave(
    left: SegmentKernel, ranked: tuple[SegmentKernel, Words] | None = None
) -> Iterator[tuple[UInt16s, UInt32s, UInt32s]]:
    """The live rows of a segment, with their old sample numbers. `ranked` is the next segment,
    whose rows then come among them, and the guest's bits."""
    rows, other = left.bwt.rows, (ffi.NULL, ffi.NULL, False)
    if ranked:
        right, origins = ranked
        rows += right.bwt.rows
        other = right.pointer, _bits(origins, rows), left.bwt.rows < right.bwt.rows
    state = lib.sdb_start_interleaving(left.pointer, *other)
    if not state:
        raise MemoryError("a merge could not allocate its buffers")
    try:
        written, marks = ffi.new("uint32_t[2]"), np.empty((2, min(rows, RECORD_ROWS)), np.uint32)
        for start in range(0, rows, RECORD_ROWS):
            count = min(rows - start, RECORD_ROWS)
            symbols = np.empty(count, np.uint16)
            check(lib.sdb_interleave(state, count, *pointers(symbols, *marks), written))
            sampled, samples = marks[:, : written[1]].copy()
            yield symbols[: written[0]], sampled, samples
    finally:
        lib.sdb_end_interleaving(state)
