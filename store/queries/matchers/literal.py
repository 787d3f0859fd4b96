"""Patterns that match only their own bytes."""

from suffixdb.algorithms.inexact.alphabets import Folding, as_units
from suffixdb.algorithms.lazy import lazy
from suffixdb.ffi.inexact import Candidates, Rules
from suffixdb.ffi.matches import literal_intervals
from suffixdb.ffi.runtime import Int64s
from suffixdb.ffi.search import Patterns, Searcher
from suffixdb.ffi.snippets import Excerpts
from suffixdb.queries import costs
from suffixdb.queries.matchers.base import Matcher
from suffixdb.queries.matchers.spelled import Spelled
from suffixdb.queries.scope import Scope
from suffixdb.state.view import View

_SHORT_BYTES = 256
"""An automaton for more costs more than it could save."""


class Literal(Matcher):
    """Its walk is plain backward search, which needs no automaton and no budget."""

    byte_price = costs.SIEVE_BYTE
    walks = True

    def __init__(self, view: View, patterns: Patterns) -> None:
        self._view, self.patterns, self.size = view, patterns, patterns.size

    @lazy
    def _spelled(self) -> Spelled:
        return Spelled(self._view, as_units(self.patterns, Folding()), Rules())

    def verify(
        self, candidates: Candidates, patterns: Int64s, scope: Scope, fold: bool, depth: int = 0
    ) -> Int64s:
        return self._spelled.verify(candidates, patterns, scope, fold, depth)

    def hits_in(self, excerpts: Excerpts, scope: Scope) -> Int64s:
        return self._spelled.hits_in(excerpts, scope)

    def few_matches(self, scope: Scope, most: int, fold: bool) -> Int64s | None:
        is_short = len(self.patterns.text) <= _SHORT_BYTES
        return self._spelled.few_matches(scope, most, fold) if is_short else None

    def walk(
        self, searcher: Searcher, segments: range, budgets: Int64s, limit: int | None
    ) -> tuple[Int64s, Int64s]:
        return literal_intervals(searcher, segments, self.patterns)
