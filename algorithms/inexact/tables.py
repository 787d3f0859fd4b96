"""Sorting and joining tables of matches."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from suffixdb.ffi.inexact import Candidates
from suffixdb.ffi.matches import DISTANCE, HITS, ID, LENGTH, NO_MATCHES, OFFSET, PATTERN
from suffixdb.ffi.runtime import Int64s

_OFFSET_BITS = 38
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


def in_text_order(matches: Int64s) -> Int64s:
    """Sorted by id and offset. Of those that start together, the longest comes first."""
    if len(matches) < 2:
        return matches
    shortness = matches[:, LENGTH].max() - matches[:, LENGTH]
    return matches.take(order_by(matches[:, ID], matches[:, OFFSET], shortness), axis=0)


def first_in_each_string(matches: Int64s) -> Int64s:
    """Of matches in text order: a row a string, which stands for all the hits there."""
    ids = matches[:, ID]
    if not np.count_nonzero(ids[1:] == ids[:-1]):
        return matches
    firsts = changes(ids).nonzero()[0]
    folded = matches.take(firsts, axis=0)
    folded[:, HITS] = np.add.reduceat(matches[:, HITS], firsts)
    return folded


def joined(tables: Iterable[Int64s]) -> Int64s:
    listed = list(tables)
    return listed[0] if len(listed) == 1 else np.concatenate([NO_MATCHES, *listed])


def totals(table: Int64s, column: int, patterns: int) -> NDArray[np.float64]:
    """The sum of a column for each pattern. Floats are exact far beyond any store's size."""
    return np.bincount(table[:, PATTERN], table[:, column], patterns).astype(np.float64, copy=False)


def merged(owners: Int64s, ids: Int64s, firsts: Int64s, lasts: Int64s, gap: int) -> Candidates:
    """Candidates in order. Those of one owner that are at most `gap` apart become one."""
    firsts = np.maximum(firsts, 0)
    if len(ids) < 2:
        return Candidates(ids, firsts, lasts, owners)
    order = order_by(owners, ids, firsts)
    owners, ids, firsts, lasts = owners[order], ids[order], firsts[order], lasts[order]
    begins = changes(owners, ids)
    shift = begins.cumsum() << _OFFSET_BITS
    begins[1:] |= (firsts + shift)[1:] > np.maximum.accumulate(lasts + shift)[:-1] + gap
    at = begins.nonzero()[0]
    return Candidates(ids[at], firsts[at], np.maximum.reduceat(lasts, at), owners[at])
