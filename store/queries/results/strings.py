"""Which strings hold some patterns, and how often.

A table here has a row a string, for its first hit. A string that was picked without a pattern has
an empty hit at its start.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from suffixdb.algorithms.inexact.tables import changes, first_in_each_string, joined
from suffixdb.algorithms.stretches import CHUNK
from suffixdb.ffi.matches import HITS, ID, LENGTH, OFFSET
from suffixdb.ffi.runtime import Int64s
from suffixdb.queries import shortcut
from suffixdb.queries.arguments import listed
from suffixdb.queries.matchers.base import Matcher
from suffixdb.queries.matchers.registry import matcher_for
from suffixdb.queries.pipeline import Matches
from suffixdb.queries.query import Query
from suffixdb.queries.scope import Scope
from suffixdb.queries.sources.base import Demand, Detail, Rows
from suffixdb.values import Text


class Terms(NamedTuple):
    """A string is picked if it holds all of the first, one of the second, and none of the third."""

    all_of: list[Text]
    any_of: list[Text]
    none_of: list[Text]

    @classmethod
    def of(cls, *groups: Iterable[Text]) -> "Terms":
        return cls(*map(listed, groups))


def tally(query: Query, matcher: Matcher, scope: Scope | None = None) -> Int64s:
    """The table of the strings with a hit. `HITS` counts them."""
    return _all_holders(query, matcher, Demand(Detail.TALLY), scope or query.scope)


def _all_holders(
    query: Query, matcher: Matcher, demand: Demand, scope: Scope, rows: Rows | None = None
) -> Int64s:
    if rows is None and (few := shortcut.few_matches(query, matcher, demand, scope)) is not None:
        return few
    batches = Matches(query, matcher, demand, scope, rows).in_order()
    folded = list(map(first_in_each_string, batches))
    return folded[0] if len(folded) == 1 else first_in_each_string(joined(folded))


def count_by_string(query: Query, pattern: Text) -> Counter[int]:
    found, counts = tally(query, matcher_for(query, [pattern])), Counter[int]()
    dict.update(counts, zip(found[:, ID].tolist(), found[:, HITS].tolist(), strict=True))
    return counts


def earlier(found: Int64s, others: Int64s) -> Int64s:
    """The strings of `found`, which `others` has too, each with the earlier of the two hits, or
    the longer if they start together."""
    others = others.take(others[:, ID].searchsorted(found[:, ID]), axis=0)
    lead = found[:, OFFSET] - others[:, OFFSET]
    is_better = np.where(lead, lead, others[:, LENGTH] - found[:, LENGTH]) > 0
    return np.where(is_better[:, None], others, found)


class Picker:
    """Picks strings. Each pattern is looked for only in those that the rarer ones have left."""

    def __init__(self, query: Query, terms: Terms) -> None:
        if not any(terms) and query.filter is None:
            raise ValueError(
                "there is nothing to pick strings by without a pattern or a filter; "
                "ids() gives every string"
            )
        self._query = query
        groups = [[pattern] for pattern in terms.all_of] + [terms.any_of] * bool(terms.any_of)
        self.matchers = [matcher_for(query, group) for group in groups]
        """A string must have a hit of each."""
        self._unwanted = matcher_for(query, terms.none_of) if terms.none_of else None

    def first(self, count: int | None, descending: bool = False) -> Int64s:
        """The table of the first so many strings, or the last, in that order."""
        lazily = count if count is None or count < self._query.scope.strings else None
        held, found = [], 0
        for batch in (
            self._batches(Demand(Detail.FIRST, None, lazily, descending)) if count != 0 else ()
        ):
            held.append(batch[::-1] if descending else batch)
            if (found := found + len(batch)) >= (count or np.inf):
                break
        return joined(held)[:count]

    def without_unwanted(self, found: Int64s) -> Int64s:
        if self._unwanted is None or not len(found):
            return found
        scope = self._query.scope.narrowed(found[:, ID])
        unwanted = joined(self._holders(self._unwanted, None, scope, Demand(Detail.FIRST)))
        return np.delete(found, found[:, ID].searchsorted(unwanted[:, ID]), axis=0)

    def _batches(self, demand: Demand) -> Iterator[Int64s]:
        """Tables that each ascend, and follow each other in the order of the demand."""
        scope = self._query.scope
        if len(self.matchers) == 1:
            batches = self._holders(self.matchers[0], None, scope, demand)
        elif self.matchers:
            batches = self._holders_of_all(demand)
        else:
            slices = _slices(scope.strings, demand.first or CHUNK, demand.descending)
            batches = (self._live(scope.id_array(some)) for some in slices)
        if self._unwanted is None:
            return batches
        return (
            self.without_unwanted(batch[some])
            for batch in batches
            for some in _slices(len(batch), demand.first or len(batch), demand.descending)
        )

    def _rarest_first(self) -> list[tuple[Matcher, Rows | None]]:
        """Each with its walk of the index, if telling how rare it is took one."""
        ranked = []
        for matcher in self.matchers:
            seeds = matcher.seeds()
            counted = seeds.matcher if seeds else matcher
            rows = Matches(self._query, counted, Demand()).task.walk() if counted.walks else None
            hits = rows.hits.sum() if rows and (not seeds or seeds.usable.all()) else np.inf
            ranked.append((hits, matcher, None if seeds else rows))
        return [one[1:] for one in sorted(ranked, key=lambda one: one[0])]

    def _holders(
        self, matcher: Matcher, rows: Rows | None, scope: Scope, demand: Demand
    ) -> Iterator[Int64s]:
        query = self._query
        if demand.first is None:
            return iter([_all_holders(query, matcher, Demand(Detail.FIRST), scope, rows)])
        few = None if rows else shortcut.few_matches(query, matcher, demand, scope)
        if few is not None:
            return iter([few])
        return map(first_in_each_string, Matches(query, matcher, demand, scope, rows).in_order())

    def _holders_of_all(self, demand: Demand) -> Iterator[Int64s]:
        """Each batch of one matcher's strings is the scope of the next, depth first."""
        ranked, scope = self._rarest_first(), self._query.scope
        stack: list[tuple[Iterator[Int64s], Int64s | None]] = [
            (self._holders(*ranked[0], scope, demand), None)
        ]
        while stack:
            batches, before = stack[-1]
            if (batch := next(batches, None)) is None:
                stack.pop()
            elif len(batch):
                batch = batch if before is None else earlier(batch, before)
                if len(stack) == len(ranked):
                    yield batch
                else:
                    narrowed = scope.narrowed(batch[:, ID])
                    stack.append((self._holders(*ranked[len(stack)], narrowed, demand), batch))

    def _live(self, ids: Int64s) -> Int64s:
        ids = ids[self._query.view.lengths(ids) >= 0]
        found = np.zeros((len(ids), HITS + 1), np.int64)
        found[:, ID] = ids
        return found


def _slices(count: int, first: int, descending: bool) -> Iterator[slice]:
    """Ever larger ones of so many items, from the start or from the end."""
    done, size = 0, 2 * first
    while done < count:
        stop = min(done + size, count)
        yield slice(count - stop, count - done) if descending else slice(done, stop)
        done, size = stop, 4 * size


def matching(query: Query, terms: Terms, limit: int | None) -> Int64s:
    is_single = len(terms.all_of) == 1 and not (terms.any_of or terms.none_of)
    if is_single and (few := shortcut.few_hits(query, terms.all_of[0])) is not None:
        return few.ids[changes(few.ids)][:limit]
    query = (
        query._replace(likeness=query.likeness._replace(best=False))
        if query.likeness.best
        else query
    )
    return Picker(query, terms).first(limit)[:, ID].copy()
