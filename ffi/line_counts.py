"""Stored counts of line feeds. See `kernels/text/line_counts.h`."""

from typing import NamedTuple

import numpy as np

from suffixdb.ffi._native import lib
from suffixdb.ffi.column import Column
from suffixdb.ffi.runtime import Bytes, Int64s, UInt16s, check, pointer, pointers

SLOTS_A_SUM: int = lib.SDB_SLOTS_A_SUM
MAX_INTERVAL: int = lib.SDB_MAX_LINE_INTERVAL


def slot_type(interval: int) -> np.dtype[np.uint8] | np.dtype[np.uint16]:
    return np.dtype(np.uint8) if interval < 256 else np.dtype(np.uint16)


class LineCounts(NamedTuple):
    interval: int
    """0 in a segment of format 1."""
    slots: Column
    sums: Column


def count_intervals(
    text: Bytes, starts: Int64s, lengths: Int64s, targets: Int64s, interval: int, slots: UInt16s
) -> None:
    """Write the line feeds in each whole interval of stretches to `slots`, from `targets` on."""
    if not len(starts) == len(lengths) == len(targets):
        raise ValueError("each stretch needs a start, a length and a target")
    given = pointer(text), len(text), len(starts), *pointers(starts, lengths, targets)
    check(lib.sdb_count_intervals(*given, interval, pointer(slots), len(slots)))
