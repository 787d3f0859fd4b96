"""The one entrance to the pipeline: from a matcher, a scope and a demand to tables of matches."""

from collections.abc import Iterator

from suffixdb.algorithms.inexact.tables import best_at_each_start, in_text_order, joined
from suffixdb.ffi.matches import ID, NO_MATCHES, keep_best
from suffixdb.ffi.runtime import Int64s
from suffixdb.queries.matchers.base import Matcher
from suffixdb.queries.planner import Search
from suffixdb.queries.portion import Portion
from suffixdb.queries.query import Query
from suffixdb.queries.scope import Scope
from suffixdb.queries.sources.base import Demand, Rows, Task


class Matches:
    """Iterates as tables of matches, as `Search.batches` has them.

    `rows` are those of an earlier walk for this matcher, in a scope that holds this one.
    """

    def __init__(
        self,
        query: Query,
        matcher: Matcher,
        demand: Demand,
        scope: Scope | None = None,
        rows: Rows | None = None,
    ) -> None:
        self._best = query.likeness.best
        if self._best:  # it has to see every hit near one that it keeps
            demand = Demand(first=demand.first, descending=demand.descending)
        self.task = Task(query, matcher, Portion(query.view, scope or query.scope), demand)
        self.task.rows = rows
        self.search = Search(self.task)

    def __iter__(self) -> Iterator[Int64s]:
        batches = self.search.batches()
        return (
            map(_best_of, _by_whole_strings(batches, self.task.demand)) if self._best else batches
        )

    def in_order(self) -> Iterator[Int64s]:
        """The same, with the hits of all the patterns together in text order."""
        if self.task.matcher.size == 1:
            return iter(self)
        return map(in_text_order, self if self.task.demand.first else [joined(self)])


def _by_whole_strings(batches: Iterator[Int64s], demand: Demand) -> Iterator[Int64s]:
    if demand.descending:
        yield from batches
    elif demand.first is None:
        yield joined(batches)
    else:
        held = NO_MATCHES
        for batch in filter(len, batches):
            held = joined((held, batch))
            is_open = held[:, ID] == held[:, ID].max()
            yield held[~is_open]
            held = held[is_open]
        yield held


def _best_of(matches: Int64s) -> Int64s:
    matches = best_at_each_start(matches)
    return matches[keep_best(matches)]
