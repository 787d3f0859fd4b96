"""The BWT of one string in the string's own space (section 4, Theorem 4.1)."""

import numpy as np

from suffixdb.algorithms.builders.text import Window
from suffixdb.algorithms.bwt_disk.block import LONGEST_BLOCK, sort_new_suffixes
from suffixdb.ffi.bwt_disk import merge_in_place, rank_in_place
from suffixdb.ffi.occurrences import Occurrences, count_bytes, count_smaller, shift_for
from suffixdb.ffi.runtime import Bytes, Int64s

_SHORTEST_BLOCK = 1 << 10


def transform_in_place(buffer: Bytes) -> int:
    """Overwrite `buffer` with its BWT, less the end marker, and return the marker's row.

    Blocks are n / log(n)**1.5 bytes and the rank structure n / log(n), so the working space is
    o(n). The paper walks the old text through its BWT in every pass. We search the block in that
    BWT instead, which gives the same gaps, and `gt`, in one step a byte over all passes.
    """
    logarithm = max(len(buffer).bit_length(), 1)
    size = min(max(int(len(buffer) / logarithm**1.5), _SHORTEST_BLOCK), LONGEST_BLOCK)
    old_histogram = np.zeros(256, np.int64)
    marker_row = 0
    for stop in range(len(buffer), 0, -size):
        start = max(stop - size, 0)
        block = Window(buffer[start:stop].copy(), np.zeros(0, np.int64), start)
        ranks, gt = _rank(block.text, buffer[stop:], old_histogram, marker_row, logarithm)
        histogram = count_bytes(block.text)
        suffixes = sort_new_suffixes(block, histogram, gt)
        marker_row = merge_in_place(buffer[start:], marker_row, block.text, suffixes, ranks)
        old_histogram += histogram
        del ranks, suffixes
    return marker_row


def _rank(
    block: Bytes, old: Bytes, histogram: Int64s, marker_row: int, thinning: int
) -> tuple[Int64s, Bytes]:
    table = Occurrences(old, histogram, shift_for(histogram, thinning))
    return rank_in_place(table, count_smaller(histogram) + 1, marker_row, block)
