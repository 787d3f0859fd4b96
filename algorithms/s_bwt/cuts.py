"""The rows that a query needs at a cut: each piece's first (Theorem 1), and those of its
overlap (the filter interval of section 3.2). `kernels/fm/crossings.c` does the searching."""

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.parts import PartWriter
from suffixdb.algorithms.stretches import Stretches, expand, group
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.runtime import Int64s, UInt32s

ROWS_AT_ONCE = 1 << 18


def _first_rows(segment: Segment, strings: UInt32s, counts: Int64s) -> Int64s:
    """The rows of the first counts[i] offsets of each string, shifted into the upper half."""
    rows = np.empty(counts.sum(), np.uint32)
    segment.kernel.extract(*Stretches.whole(strings, counts), rows)
    return rows.astype(np.int64) << 32


def write_cuts(
    writer: PartWriter, segment: Segment, runs: NDArray[np.void], workspace: Workspace
) -> None:
    continuing = runs[runs["offset"] > 0]
    strings, overlaps = continuing["string"].copy(), continuing["overlap"].astype(np.int64)
    writer.append("cuts", np.sort(_first_rows(segment, strings, np.ones_like(overlaps)) | strings))
    entries = workspace.array(int(overlaps.sum()), np.int64, share=0.1)
    done = 0
    for some in group(overlaps, ROWS_AT_ONCE):
        pieces, offsets = expand(overlaps[some])
        rows = _first_rows(segment, strings[some], overlaps[some])
        entries[done : done + len(rows)] = rows | overlaps[some][pieces] - offsets
        done += len(rows)
    entries.sort()
    writer.append("overlaps", entries)
