"""Which strings hold a pattern, and how often."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.inexact import ID
from suffixdb.ffi.runtime import Int64s
from suffixdb.ffi.search import Patterns
from suffixdb.queries import exact, inexact
from suffixdb.queries.arguments import PLAIN, Query, Variation
from suffixdb.queries.finder import Finder
from suffixdb.queries.lookup import Lookup
from suffixdb.state.view import View

_NO_IDS: Int64s = np.empty(0, np.int64)
_FIRST_LOOK = 1 << 10
"""Hits that are located before more and more are: a few strings are soon all seen."""


def _distinct(ids: Int64s) -> Int64s:
    ids, firsts = np.sort(ids), np.ones(len(ids), np.bool_)
    np.not_equal(ids[1:], ids[:-1], out=firsts[1:])
    return ids[firsts]


def _is_for_an_index(view: View, query: Query) -> bool:
    """An optional index lists exact hits more quickly than backtracking."""
    return not query.variation and query.using != "fm" and bool(view.manifest.indexes)


def _looked_up(view: View, patterns: Patterns, query: Query) -> Iterator[Int64s]:
    for pattern in patterns.each():
        yield from (ids for ids, _ in Lookup(view, pattern, query).batches(None))


def count(view: View, pattern: bytes, query: Query) -> Counter[int]:
    patterns = inexact.stranded(Patterns.one(pattern), query)
    if _is_for_an_index(view, query):
        batches = _looked_up(view, patterns, query)
    else:
        finder = Finder(view, patterns, query)
        batches = (
            one[:, ID] for one in ([finder.matches()] if finder.repeats else finder.batches())
        )
    ids, counts = _NO_IDS, _NO_IDS
    for batch in batches:
        weights = np.concatenate((counts, np.ones_like(batch)))
        ids, places = np.unique(np.concatenate((ids, batch)), return_inverse=True)
        counts = np.bincount(places, weights).astype(np.int64)
    return Counter(dict(zip(ids.tolist(), counts.tolist(), strict=True)))


def _hit_ids(
    view: View, patterns: Patterns, query: Query, among: Int64s | None
) -> Iterator[Int64s]:
    if query == PLAIN and patterns.size == 1:
        pattern = next(patterns.each())
        if exact.count(view, pattern, query) <= _FIRST_LOOK:
            ids = exact.locate(view, pattern, query, None).ids
            yield ids if among is None else ids[np.isin(ids, among)]
            return
    if _is_for_an_index(view, query) and (query.using or (among is None and patterns.size == 1)):
        for ids in _looked_up(view, patterns, query):
            yield ids if among is None else ids[np.isin(ids, among)]
        return
    for share in inexact.shares(patterns):
        finder = Finder(view, inexact.stranded(share, query), query, among=among)
        yield from (matches[:, ID] for matches in finder.batches(_FIRST_LOOK))


def _holders(view: View, patterns: Patterns, query: Query, among: Int64s | None) -> Int64s:
    """The strings, of those `among` if given, that hold any of the patterns."""
    most = view.manifest.strings if among is None else len(among)
    if query.scope:
        most = min(most, len(query.scope.ids))
    held, waiting = [_NO_IDS], 0
    for ids in _hit_ids(view, patterns, query, among) if most else ():
        held.append(ids)
        if (waiting := waiting + len(ids)) >= len(held[0]):
            held, waiting = [_distinct(np.concatenate(held))], 0
            if len(held[0]) == most:
                break
    return held[0] if len(held) == 1 else _distinct(np.concatenate(held))


def _rarest_first(view: View, patterns: Patterns, query: Query, workspace: Workspace) -> list[int]:
    """By counts that need no places: those without errors or a scope. Then the longer first."""
    how = (query.variation or Variation())._replace(mismatches=0, edits=0)
    if any(how):
        counts = inexact.count_many(view, patterns, Query(variation=how), workspace)
    else:
        counts = exact.count_many(view, patterns, PLAIN, workspace)
    order: list[int] = np.lexsort((-np.diff(patterns.bounds), counts)).tolist()
    return order


def matching(
    view: View,
    all_of: Patterns,
    any_of: Patterns,
    none_of: Patterns,
    query: Query,
    workspace: Workspace,
) -> Int64s:
    """Each pattern is looked for only in the strings that are left."""
    if not all_of.size + any_of.size + none_of.size:
        raise ValueError("matching has no meaning without a pattern; ids() gives every string")
    for patterns in all_of, any_of, none_of:
        inexact.check(patterns, query)
    ids = None
    order = _rarest_first(view, all_of, query, workspace) if all_of.size > 1 else range(all_of.size)
    for number in order:
        ids = _holders(view, all_of.part(slice(number, number + 1)), query, ids)
    if any_of.size:
        ids = _holders(view, any_of, query, ids)
    if ids is not None and not none_of.size:
        return ids if len(ids) else ids.copy()
    unwanted = _holders(view, none_of, query, ids)
    if ids is None:
        ids = np.concatenate([_NO_IDS, *view.id_batches()])
        ids = ids[query.scope.has(ids)] if query.scope else ids
    return np.delete(ids, ids.searchsorted(unwanted))
