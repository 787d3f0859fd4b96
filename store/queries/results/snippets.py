"""Snippets: the characters round a string's first hit, and where the hits are among them."""

from suffixdb.algorithms.inexact.tables import in_text_order, joined
from suffixdb.ffi.matches import ID
from suffixdb.ffi.runtime import Int64s
from suffixdb.ffi.snippets import Excerpts, Snippet
from suffixdb.queries.matchers.base import Matcher
from suffixdb.queries.pipeline import Matches
from suffixdb.queries.query import Query
from suffixdb.queries.sources.base import Demand


def snippets(query: Query, matchers: list[Matcher], found: Int64s, width: int) -> list[Snippet]:
    """For each row of a table of first hits."""
    ids = found[:, ID].tolist()
    order = sorted(range(len(ids)), key=ids.__getitem__)
    excerpts = Excerpts(query.view.searcher, found.take(order, axis=0), width)
    hits = joined([_hits(query, matcher, excerpts) for matcher in matchers])
    made = excerpts.snippets(in_text_order(hits) if sum(one.size for one in matchers) > 1 else hits)
    return [one for _, one in sorted(zip(order, made, strict=True))]


def _hits(query: Query, matcher: Matcher, excerpts: Excerpts) -> Int64s:
    if query.likeness.best:  # which hits are kept depends on those further on
        scope = query.scope.narrowed(excerpts.matches[:, ID])
        return joined(Matches(query, matcher, Demand(), scope))
    return matcher.hits_in(excerpts, query.scope)
