"""Automata: compiling them, backtracking and verifying; and longest matches.

See `kernels/inexact`, and `matches.py` for the tables.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.matches import HITS, LIVE, Bounds
from suffixdb.ffi.runtime import Bytes, Int64s, UInt32s, check, counted, pointer
from suffixdb.ffi.search import Searcher
from suffixdb.ffi.snippets import Excerpts
from suffixdb.ffi.vector import new_vector, take_table

LONGEST_JUMP: int = lib.SDB_LONGEST_JUMP
MARK_STATES: int = lib.SDB_MARK_STATES
EDGE = np.dtype([("bytes", "V32"), ("jump", "<u8")])
STATE = np.dtype(
    [
        ("first_edge", "<u4"),
        *((name, "u1") for name in ("edges", "plain", "skips_marks", "inside_mark")),
    ]
)

_AUTOMATA, _COMPILED = ffi.typeof("sdb_automata *"), ffi.typeof("sdb_compiled[]")
_CANDIDATES = ffi.typeof("sdb_candidates *")


class Rules(NamedTuple):
    errors: int = 0
    gaps: bool = False
    """Whether an error may be an insertion or a deletion."""
    at_start: bool = False
    at_end: bool = False


class Alphabet:
    """For each unit of a pattern, a row of `fragments`: see `sdb_alphabet`."""

    def __init__(
        self,
        fragments: Int64s,
        states: NDArray[np.void],
        edges: NDArray[np.void],
        mark_bytes: int,
        *,
        is_literal: bool,
    ) -> None:
        self.size = len(fragments)
        self.mark_bytes = mark_bytes
        self.is_literal = is_literal
        """Whether each unit is a byte that stands only for itself."""
        tables = {"fragment": fragments, "state": states, "edge": edges}
        self._tables = [ffi.from_buffer(f"sdb_{kind}[]", table) for kind, table in tables.items()]
        self.pointer: Any = ffi.new("sdb_alphabet *", (*self._tables, mark_bytes))


class Units(NamedTuple):
    """Pattern p is units[bounds[p] : bounds[p + 1]]. Each is a number in the alphabet."""

    alphabet: Alphabet
    units: Bytes | UInt32s
    bounds: Int64s


class Candidates(NamedTuple):
    """A match may start in each of these strings: see `sdb_candidates`."""

    ids: Int64s
    firsts: Int64s | None = None
    lasts: Int64s | None = None
    """The least and the greatest offset at which it may start. Without them, any."""
    owners: Int64s | None = None
    """The pattern that it would be of. Without them, any of those that are wanted."""

    def take(self, some: slice | Int64s) -> "Candidates":
        ids, *others = self
        return Candidates(ids[some], *(None if one is None else one[some] for one in others))


class Automata:
    def __init__(self, patterns: Units, rules: Rules) -> None:
        alphabet, units, bounds = self.patterns = patterns
        self.rules = rules
        self.size = size = len(bounds) - 1
        are_bytes = units.itemsize == 1
        if alphabet.size <= (255 if are_bytes else units.max(initial=0)):
            raise ValueError("the alphabet lacks a unit")
        self._compiled = compiled = np.empty((size, 4), np.int64)
        fields = rules, alphabet.pointer, ffi.from_buffer(_COMPILED, compiled)
        self._pointer = ffi.gc(ffi.new(_AUTOMATA, fields), lib.sdb_release_automata)
        given = (pointer(units), ffi.NULL) if are_bytes else (ffi.NULL, pointer(units))
        check(lib.sdb_compile(self._pointer, *given, pointer(bounds), size))

    @property
    def shortest(self) -> Int64s:
        """By pattern: the least bytes of a match."""
        return self._compiled[:, 2]

    @property
    def longest(self) -> Int64s:
        return self._compiled[:, 3]

    def backtrack(
        self, searcher: Searcher, segments: range, budgets: Int64s, wanted: Int64s, flatten: bool
    ) -> tuple[Int64s, Int64s]:
        """Intervals, and the matches that span cuts, of the patterns whose budgets last.

        It draws on `budgets` and `wanted`. `flatten` makes nested intervals disjoint.
        """
        if not len(budgets) == len(wanted) == self.size:
            raise ValueError("the arrays do not fit the patterns")
        intervals, crossings = new_vector(), new_vector()
        where = searcher.pointer, segments.start, segments.stop
        what = self._pointer, self.size, pointer(budgets), pointer(wanted)
        check(lib.sdb_backtrack(*where, *what, intervals, crossings))
        if flatten:
            check(lib.sdb_flatten_intervals(searcher.pointer, self.rules.at_start, intervals))
        return take_table(intervals, LIVE + 1), take_table(crossings, HITS + 1)

    def place_few(
        self, searcher: Searcher, budget: int, most: int, scope: Bounds, fold: bool
    ) -> Int64s | None:
        """The matches of its first pattern, unless they are too many. See `sdb_place_few`."""
        given, matches = (self._pointer, budget, most, scope.pointer(), fold), new_vector()
        are_few = counted(lib.sdb_place_few(searcher.pointer, *given, matches))
        return take_table(matches, HITS + 1) if are_few else None

    def verify(
        self,
        searcher: Searcher,
        candidates: Candidates,
        patterns: Int64s,
        scope: Bounds,
        fold: bool,
        depth: int,
        budgets: Int64s,
    ) -> Int64s:
        """The matches that start in the candidates. Draws on `budgets`. See `sdb_verify`."""
        count = len(candidates.ids)
        if len(budgets) != self.size or {len(a) for a in candidates if a is not None} != {count}:
            raise ValueError("the arrays do not fit the patterns or each other")
        arrays = [pointer(a if a is None else np.ascontiguousarray(a)) for a in candidates]
        given = ffi.new(_CANDIDATES, (count, *arrays, pointer(patterns), len(patterns)))
        matches, how = new_vector(), (scope.pointer(), fold, depth, pointer(budgets), self.size)
        check(lib.sdb_verify(searcher.pointer, self._pointer, given, *how, matches))
        return take_table(matches, HITS + 1)

    def match(self, excerpts: Excerpts) -> Int64s:
        """The matches in some text that is read already. What lies round it is not looked at."""
        matches, given = new_vector(), (excerpts.rows, len(excerpts.rows), excerpts.text)
        check(lib.sdb_match_excerpts(self._pointer, self.size, *given, matches))
        return take_table(matches, HITS + 1)


def longest_matches(searcher: Searcher, query: bytes, least: int) -> Int64s:
    """A table of start, stop and count, by start."""
    spans, text = new_vector(), ffi.from_buffer("uint8_t[]", query)
    check(lib.sdb_longest_matches(searcher.pointer, text, len(query), least, spans))
    return take_table(spans, 3)[::-1]
