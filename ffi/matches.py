"""Tables of matches and of intervals, and the way from one to the other. See `kernels/inexact`.

A table is an int64 array with a row an item and the C struct's fields as columns.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.runtime import Int64s, check, pointer, pointers
from suffixdb.ffi.search import Patterns, Searcher
from suffixdb.ffi.vector import new_vector, take_table

PATTERN, ID, OFFSET, LENGTH, DISTANCE, HITS = range(6)
"""The columns of matches. A row stands for `HITS` matches in its string, of which it is the first.
"""
SEGMENT, LIVE = 1, 6
"""Columns of intervals, whose first is `PATTERN` too. `LIVE` of an interval's rows are hits."""
NO_MATCHES: Int64s = np.empty((0, HITS + 1), np.int64)
ANYWHERE = 1 << 62
"""Beyond any offset or count: it stands for no bound."""

_SCOPE, _INTERVALS = ffi.typeof("sdb_scope *"), ffi.typeof("sdb_interval[]")
_MATCHES, _DOUBLES = ffi.typeof("sdb_match[]"), ffi.typeof("double[]")


class Bounds(NamedTuple):
    """The fields of an `sdb_scope`."""

    first_id: int
    stop_id: int
    start: int = 0
    """No match in the string `first_id` starts before this."""
    last: int = ANYWHERE
    """No match in the string before `stop_id` starts after this."""
    stop: int = ANYWHERE
    """No match ends after this."""
    ids: Int64s | None = None
    """Sorted: the only strings that count."""

    def pointer(self) -> Any:
        """It is good for as long as `ids` lives."""
        if self.ids is None:
            return ffi.new(_SCOPE, self[:5])
        return ffi.new(_SCOPE, (*self[:5], pointer(self.ids), len(self.ids)))


def literal_intervals(
    searcher: Searcher, segments: range, patterns: Patterns
) -> tuple[Int64s, Int64s]:
    """The intervals of plain patterns, and their matches that span cuts."""
    intervals, crossings = new_vector(), new_vector()
    where = searcher.pointer, segments.start, segments.stop
    what = *pointers(*patterns), patterns.size
    check(lib.sdb_literal_intervals(*where, *what, intervals, crossings))
    return take_table(intervals, LIVE + 1), take_table(crossings, HITS + 1)


def hits_by_pattern(intervals: Int64s, crossings: Int64s, budgets: Int64s) -> NDArray[np.float64]:
    """Infinite for a pattern whose budget ran out."""
    hits = np.empty(len(budgets))
    rows, more = ffi.from_buffer(_INTERVALS, intervals), ffi.from_buffer(_MATCHES, crossings)
    given = rows, len(rows), more, len(more), pointer(budgets), len(hits)
    check(lib.sdb_hits_by_pattern(*given, ffi.from_buffer(_DOUBLES, hits)))
    return hits


def place(
    searcher: Searcher, intervals: Int64s, at_start: bool, scope: Bounds, most: Int64s, fold: bool
) -> Int64s:
    """The matches of intervals in a scope. Draws on `most`, the hits to locate of each pattern."""
    matches, rows = new_vector(), ffi.from_buffer(_INTERVALS, intervals)
    given = searcher.pointer, at_start, rows, len(rows), scope.pointer()
    check(lib.sdb_place_intervals(*given, pointer(most), len(most), fold, matches))
    return take_table(matches, HITS + 1)


def keep_best(matches: Int64s) -> NDArray[np.bool_]:
    """Of matches sorted by pattern, id and offset: those that overlap no better one."""
    order, kept = matches[:, DISTANCE].argsort(kind="stable"), np.zeros(len(matches), np.uint8)
    rows = ffi.from_buffer(_MATCHES, matches)
    check(lib.sdb_keep_best(rows, pointer(order), len(rows), pointer(kept)))
    return kept.view(np.bool_)


def best_strings(
    searcher: Searcher, found: Int64s, tallies: list[tuple[Int64s, float]], mean: float, count: int
) -> tuple[Int64s, list[float]]:
    """The best so many rows of `found` by BM25, and their scores. See `sdb_best_strings`."""
    best, scores = np.empty((count, HITS + 1), np.int64), ffi.new(_DOUBLES, count)
    listed = [(ffi.from_buffer(_MATCHES, one), len(one), rarity) for one, rarity in tallies]
    given = searcher.pointer, ffi.from_buffer(_MATCHES, found), len(found), listed, len(listed)
    check(lib.sdb_best_strings(*given, mean, count, ffi.from_buffer(_MATCHES, best), scores))
    return best, list(scores)
