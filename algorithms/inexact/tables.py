"""Sorting and slicing tables of matches and intervals."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.stretches import expand, group
from suffixdb.ffi.inexact import DISTANCE, HIGH, ID, LENGTH, LOW, OFFSET, PATTERN, SEGMENT
from suffixdb.ffi.runtime import Int64s

ROWS_AT_ONCE = 1 << 19
_FEW_ROWS = 100
"""Packing the columns into one key pays from about here."""


def order_by(*columns: Int64s) -> Int64s:
    """The order by the first column, then the next. No value is negative."""
    few = len(columns[0]) < _FEW_ROWS
    widths = [] if few else [int(column.max()).bit_length() for column in columns]
    if few or sum(widths) > 63:
        return np.lexsort(columns[::-1])
    keys = np.zeros(len(columns[0]), np.int64)
    for column, width in zip(columns, widths, strict=True):
        if width:
            keys <<= width
            keys |= column
    return keys.argsort()


def changes(*columns: Int64s) -> NDArray[np.bool_]:
    """Which rows differ from the one before."""
    differs = np.zeros(len(columns[0]), np.bool_)
    differs[:1] = True
    for column in columns:
        differs[1:] |= column[1:] != column[:-1]
    return differs


def best_at_each_start(matches: Int64s) -> Int64s:
    """Sorted by pattern, id and offset, with the least distance, then length, for each."""
    if len(matches) < 2:
        return matches
    columns = (matches[:, column] for column in (PATTERN, ID, OFFSET, DISTANCE, LENGTH))
    matches = matches.take(order_by(*columns), axis=0)
    return matches.compress(changes(*matches[:, :LENGTH].T), axis=0)


def by_start(matches: Int64s) -> Int64s:
    """The same order, for matches that each have a start of their own."""
    if len(matches) < 2:
        return matches
    return matches.take(order_by(matches[:, PATTERN], matches[:, ID], matches[:, OFFSET]), axis=0)


def totals(owners: Int64s, amounts: Int64s, count: int) -> Int64s:
    sums = np.zeros(count, np.int64)
    np.add.at(sums, owners, amounts)
    return sums


def _pieces(intervals: Int64s) -> Iterator[Int64s]:
    """The same rows in tables of about `ROWS_AT_ONCE`, each sorted by segment."""
    intervals = intervals[intervals[:, SEGMENT].argsort(kind="stable")]
    sizes = intervals[:, HIGH] - intervals[:, LOW]
    if sizes.sum() <= ROWS_AT_ONCE:
        yield intervals
        return
    items, steps = expand(-(-sizes // ROWS_AT_ONCE))
    intervals = intervals[items]
    intervals[:, LOW] += steps * ROWS_AT_ONCE
    intervals[:, HIGH] = np.minimum(intervals[:, HIGH], intervals[:, LOW] + ROWS_AT_ONCE)
    for some in group(intervals[:, HIGH] - intervals[:, LOW], ROWS_AT_ONCE):
        yield intervals[some]


def in_rounds(
    intervals: Int64s, owners: Int64s, first: int | None, unfinished: NDArray[np.bool_]
) -> Iterator[Int64s]:
    """Slices of intervals: the `first` rows of each owner, then more and more of the owners that
    are still `unfinished`, which the caller changes as it goes. With None, all in one round."""
    if first is None:
        yield from _pieces(intervals)
        return
    order = owners.argsort(kind="stable")
    intervals, owners = intervals[order], owners[order]
    sizes = intervals[:, HIGH] - intervals[:, LOW]
    before = sizes.cumsum() - sizes
    before -= before[owners.searchsorted(owners)]
    start, stop = 0, min(first, 1 << 40)
    while (left := unfinished[owners] & (before + sizes > start)).any():
        due = left & (before < stop)
        some = intervals[due]
        some[:, HIGH] = some[:, LOW] + np.minimum(stop - before[due], sizes[due])
        some[:, LOW] += np.maximum(start - before[due], 0)
        yield from _pieces(some)
        start, stop = stop, 4 * stop + 16
