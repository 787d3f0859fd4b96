"""Automata, backtracking, verification and longest matches. See `kernels/inexact`.

Results are tables: int64 arrays with a row an item and the C struct's fields as columns.
"""

from typing import Any, NamedTuple

import numpy as np

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.runtime import Bytes, Int64s, UInt32s, check, pointer, pointers
from suffixdb.ffi.search import Patterns, Searcher
from suffixdb.ffi.vector import new_vector, take_table

SPELLINGS: int = lib.SDB_SPELLINGS
PATTERN, ID, OFFSET, LENGTH, DISTANCE = range(5)
"""The columns of matches."""
SEGMENT, LOW, HIGH, HITS = 1, 2, 3, 6
"""Columns of intervals, whose first is `PATTERN` too."""
NO_MATCHES: Int64s = np.empty((0, 5), np.int64)
NO_CASES: UInt32s = np.empty((0, 1 + SPELLINGS), np.uint32)


class Rules(NamedTuple):
    errors: int = 0
    gaps: bool = False
    """Whether an error may be an insertion or a deletion."""
    at_start: bool = False
    at_end: bool = False


def _rows(kind: str, table: Int64s | UInt32s) -> tuple[Any, int]:
    rows = ffi.from_buffer(f"{kind}[]", np.ascontiguousarray(table))
    return rows, len(rows)


class Automata:
    """`cases` has a row a character, sorted: its UTF-8 as a number, then its spellings'."""

    def __init__(self, patterns: Patterns, rules: Rules, cases: UInt32s) -> None:
        self.rules = rules
        self.cases = cases
        self.size = size = patterns.size
        self._states, self._firsts = new_vector(), np.empty(size + 1, np.int64)
        self.shortest: Int64s = np.empty(size, np.int64)
        self.longest: Int64s = np.empty(size, np.int64)
        """By pattern: the bytes of a match."""
        arrays = pointers(self._firsts, self.shortest, self.longest)
        self._pointer = ffi.new("sdb_automata *", (rules, self._states, *arrays))
        check(
            lib.sdb_compile(self._pointer, *pointers(*patterns), size, *_rows("sdb_cases", cases))
        )

    def _check(self, patterns: Int64s, *by_pattern: Int64s) -> None:
        known = not len(patterns) or patterns.view(np.uint64).max() < self.size
        if not known or any(len(values) != self.size for values in by_pattern):
            raise ValueError("the arrays do not fit the patterns")

    def backtrack(
        self,
        searcher: Searcher,
        segments: range,
        patterns: Int64s,
        budgets: Int64s,
        wanted: Int64s,
        *,
        flatten: bool = False,
    ) -> tuple[Int64s, Int64s]:
        """Intervals, and the matches that span cuts. Draws on `budgets` and `wanted`."""
        self._check(patterns, budgets, wanted)
        intervals, crossings = new_vector(), new_vector()
        where = searcher.pointer, segments.start, segments.stop
        what = self._pointer, pointer(patterns), len(patterns), *pointers(budgets, wanted)
        check(lib.sdb_backtrack(*where, *what, intervals, crossings))
        if (given_up := np.count_nonzero(budgets[patterns] < 0)) < len(patterns) and flatten:
            check(lib.sdb_flatten_intervals(searcher.pointer, self.rules.at_start, intervals))
        found, spanning = take_table(intervals, 7), take_table(crossings, 5)
        if not given_up:
            return found, spanning
        return found[budgets[found[:, PATTERN]] >= 0], spanning[budgets[spanning[:, PATTERN]] >= 0]

    def verify(self, windows: Int64s, text: Bytes, budgets: Int64s) -> Int64s:
        """The matches in a table of `sdb_window`s. Draws on `budgets`."""
        self._check(windows[:, PATTERN], budgets)
        matches, given = new_vector(), (*_rows("sdb_window", windows), pointer(text), len(text))
        check(lib.sdb_verify_windows(self._pointer, *given, pointer(budgets), matches))
        return take_table(matches, 5)


def place(searcher: Searcher, intervals: Int64s, at_start: bool, most: int = 1 << 32) -> Int64s:
    """The matches in some intervals, but at most `most` of each."""
    matches, given = new_vector(), _rows("sdb_interval", intervals)
    check(lib.sdb_place_intervals(searcher.pointer, at_start, *given, most, matches))
    return take_table(matches, 5)


def longest_matches(searcher: Searcher, query: bytes, least: int) -> Int64s:
    """A table of start, stop and count, by start."""
    spans, text = new_vector(), ffi.from_buffer("uint8_t[]", query)
    check(lib.sdb_longest_matches(searcher.pointer, text, len(query), least, spans))
    return take_table(spans, 3)[::-1]
