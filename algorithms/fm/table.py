"""The table that replaces the first steps of a backward search."""

import numpy as np

from suffixdb.algorithms.fm.segment import MAX_TABLE_DEPTH
from suffixdb.algorithms.parts import PartWriter
from suffixdb.ffi.wavelet import Wavelet

MIN_ROWS = 1 << 18
ROWS_AN_ENTRY, ENTRY_BYTES = 256, 8
MAX_ENTRIES = 1 << 20
SHORTER_SHARE = 32
"""Shorter strings are listed too, if they are at most this fraction as many."""


def _best_shape(counts: list[int], entries: int) -> tuple[int, int]:
    """How many of the commonest bytes, to what depth, save the most steps on average."""

    def shape_of(depth: int) -> tuple[float, int, int]:
        radix = min(int((entries + 0.5) ** (1 / depth)), len(counts), 255)
        return (depth - 1) * (sum(counts[:radix]) / sum(counts)) ** depth, radix, depth

    return max(map(shape_of, range(2, MAX_TABLE_DEPTH + 1)))[1:]


def most_entries(rows: int, most_bytes: float) -> int:
    return min(rows // ROWS_AN_ENTRY, int(most_bytes) // ENTRY_BYTES + 1, MAX_ENTRIES)


def write_table(writer: PartWriter, bwt: Wavelet, share: float) -> tuple[bytes, int]:
    """Store the range of every string of `depth` common bytes. Returns those and the depth."""
    pairs = zip(bwt.counts, bwt.alphabet, strict=True)
    common = sorted((pair for pair in pairs if pair[0] and pair[1]), reverse=True)
    if not common:
        return b"", 0
    entries = most_entries(bwt.rows, share * bwt.records.size)
    radix, depth = _best_shape([count for count, _ in common], entries)
    symbols = np.array(sorted(symbol for _, symbol in common[:radix]), np.uint16)
    lows, highs = np.zeros(1, np.uint32), np.full(1, bwt.rows, np.uint32)
    shorter = []
    for length in range(depth):
        if length > 1 and len(lows) * SHORTER_SHARE <= radix**depth:
            shorter.append(np.column_stack((lows, highs)))
        firsts = np.repeat(symbols, len(lows))
        lows, highs = np.tile(lows, radix), np.tile(highs, radix)
        bwt.extend(firsts, lows, highs)
    for ranges in np.column_stack((lows, highs)), *shorter:
        writer.append("table", ranges)
    return bytes((symbols - 1).tolist()), depth
