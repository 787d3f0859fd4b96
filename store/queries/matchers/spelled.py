"""Patterns with several spellings, with errors, or at a string's ends: each is an automaton."""

from weakref import WeakKeyDictionary

import numpy as np

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.inexact.alphabets import Folding, as_units, runs_of_marks
from suffixdb.ffi.inexact import Automata, Candidates, Rules, Units
from suffixdb.ffi.matches import ANYWHERE
from suffixdb.ffi.runtime import Int64s, filled
from suffixdb.ffi.search import Patterns, Searcher
from suffixdb.ffi.snippets import Excerpts
from suffixdb.queries import costs
from suffixdb.queries.matchers.base import Matcher
from suffixdb.queries.options import Likeness
from suffixdb.queries.scope import Scope
from suffixdb.state.view import View

_MARK_BYTES, _ANY_RUN, _MEASURING_STEPS = 2, 1 << 28, 1 << 22
_mark_bytes: "WeakKeyDictionary[Segment, int]" = WeakKeyDictionary()


def _longest_run_of_marks(view: View, number: int) -> int:
    """A bound on the bytes of combining marks in a row that end in a segment. Most have none."""
    segment = view.segments[number]
    if segment not in _mark_bytes:
        marks, budget, wanted = 1, filled(1, _MEASURING_STEPS), filled(1, 0)
        while wanted <= 0 and budget >= 0:
            automata, wanted = Automata(runs_of_marks(marks), Rules()), filled(1, 1)
            automata.backtrack(view.searcher, range(number, number + 1), budget, wanted, False)
            marks *= 2
        _mark_bytes[segment] = _ANY_RUN if budget < 0 else _MARK_BYTES * (marks // 2 - 1)
    return _mark_bytes[segment]


def units_and_rules(view: View, patterns: Patterns, how: Likeness) -> tuple[Units, Rules]:
    measured = range(len(view.segments) if how.ignore_accents else 0)
    marks = max((_longest_run_of_marks(view, number) for number in measured), default=0)
    folding = Folding(how.ignore_case and not how.dna, how.ignore_accents, how.dna, marks)
    anchors = how.anchor in ("start", "whole"), how.anchor in ("end", "whole")
    return as_units(patterns, folding), Rules(how.mismatches or how.edits, how.edits > 0, *anchors)


class Spelled(Matcher):
    """Without errors. Backtracking follows each spelling through the index."""

    byte_price = costs.SIEVE_BYTE
    walks = True

    def __init__(self, view: View, units: Units, rules: Rules) -> None:
        self._view = view
        self.automata = Automata(units, rules)
        self.size, self.at_start, self.at_end = self.automata.size, rules.at_start, rules.at_end
        self.nests = self.extends = units.alphabet.mark_bytes > 0 and not rules.at_end

    def verify(
        self, candidates: Candidates, patterns: Int64s, scope: Scope, fold: bool, depth: int = 0
    ) -> Int64s:
        budgets = filled(self.size, costs.MAX_STEPS if self.has_errors else ANYWHERE)
        given = self._view.searcher, candidates, patterns, scope, fold, depth, budgets
        matches = self.automata.verify(*given)
        if self.has_errors and budgets.min() < 0:
            raise self.refusal(int(budgets.argmin()))
        return matches

    def hits_in(self, excerpts: Excerpts, scope: Scope) -> Int64s:
        if self.nests or self.at_start or self.at_end or not scope.has_whole_strings:
            return super().hits_in(excerpts, scope)
        return self.automata.match(excerpts)

    def few_matches(self, scope: Scope, most: int, fold: bool) -> Int64s | None:
        if self.nests or self.has_errors:
            return None
        return self.automata.place_few(self._view.searcher, costs.FEW_STEPS, most, scope, fold)

    def walk(
        self, searcher: Searcher, segments: range, budgets: Int64s, limit: int | None
    ) -> tuple[Int64s, Int64s]:
        automata, wanted = self.automata, filled(self.size, ANYWHERE)
        if limit is not None:
            at_one_start = automata.longest - automata.shortest + 1 if self.nests else 1
            wanted[:] = np.minimum(float(limit) * at_one_start, ANYWHERE)
        return automata.backtrack(searcher, segments, budgets, wanted, self.nests)
