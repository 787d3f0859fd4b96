"""The short cut in front of the pipeline: patterns that one kernel call can answer."""

from collections.abc import Sequence
from math import sqrt

import numpy as np

from suffixdb.algorithms.indexes.registry import COPY
from suffixdb.algorithms.inexact.alphabets import Folding, alphabet_for
from suffixdb.algorithms.stretches import chunks, group
from suffixdb.ffi.matches import ANYWHERE
from suffixdb.ffi.runtime import Int64s
from suffixdb.ffi.search import Patterns, Search, Searcher
from suffixdb.ffi.shortcut import COUNTING, COUNTING_ANY_CASE, SpelledSearcher, Subject
from suffixdb.queries import costs
from suffixdb.queries.arguments import as_pattern
from suffixdb.queries.matchers.base import Matcher
from suffixdb.queries.options import EXACT, Likeness
from suffixdb.queries.query import FM, Query
from suffixdb.queries.room import BYTES_A_MATCH, has_room, require_room
from suffixdb.queries.scope import Scope
from suffixdb.queries.sources.base import Demand, Detail
from suffixdb.results import Hits, HitsByPattern
from suffixdb.values import Text

FEW_HITS = 128
PATTERNS_A_SHARE = 4096
HITS_A_SHARE = 1 << 14
RANGES_AT_ONCE = 1 << 22
_ONLY_COPY = {COPY}
_ANY_CASE = Likeness(ignore_case=True)


def searcher_for(query: Query, *, locating: bool = False) -> Searcher | None:
    """What answers literal patterns with no Python for each; None if a filter, `best` or `using`
    rules that out. The caller must see that the patterns are literal."""
    view, using = query.view, query.using
    if query.filter is not None or query.likeness.best:
        return None
    if using == "rosa":
        return None if view.has_cuts else view.searcher_with(using, 0)
    if using is None and locating and "rosa" in view.manifest.indexes:
        return view.searcher_with("rosa", costs.ARRAY_HITS)
    return view.searcher if using in (None, FM) else None


def for_counting(query: Query) -> tuple[object, Subject] | None:
    """What the built-in `count` needs in order to answer such a query, under its key."""
    if query.filter is not None or query.using is not None:
        return None
    if query.likeness == _ANY_CASE:
        alphabet = alphabet_for(Folding(case=True))
        return COUNTING_ANY_CASE, SpelledSearcher(query.view.searcher, alphabet)
    return (COUNTING, query.view.searcher) if query.likeness == EXACT else None


def few_hits(query: Query, pattern: Text) -> Hits | None:
    """A plain pattern's hits, if they are so few that planning would cost more than it saves."""
    if query.likeness != EXACT or not (searcher := searcher_for(query, locating=True)):
        return None
    data = as_pattern(pattern)
    found = searcher.locate_one(data, ANYWHERE, lambda hits: hits <= FEW_HITS)
    return found and Hits(*found, len(data))


def few_matches(query: Query, matcher: Matcher, demand: Demand, scope: Scope) -> Int64s | None:
    """A lone pattern's table of hits, if they are so few that no plan could beat locating them."""
    view = query.view
    manifest = view.manifest
    if matcher.size != 1 or query.using or view.has_cuts or not view.segments:
        return None
    if demand.limit is not None or query.likeness.best or manifest.indexes.keys() - _ONLY_COPY:
        return None
    each = costs.locating(view.segments[0], False)
    scan = scope.strings * manifest.text_bytes / max(manifest.strings, 1) * costs.LEAST_SCAN_BYTE
    if demand.first:  # at this many hits, a scan for the first costs what locating all does
        scan = min(scan, sqrt(demand.first * scan * each))
    most = int(min(scan + costs.PLANNING, costs.UNPLANNED) / each)
    return matcher.few_matches(scope, most, demand.detail is not Detail.EACH)


def should_locate(query: Query, hits: int, patterns: int = 1) -> bool:
    """Whether to locate so many hits here. The pipeline can scan, but needs more memory."""
    require_room(hits)
    if not has_room(hits, BYTES_A_MATCH):
        return True
    view, size = query.view, query.view.manifest.text_bytes
    by_array = query.using != FM and "rosa" in view.manifest.indexes
    each = costs.locating(view.segments[0], by_array) if hits else 0
    scan = view.read_cost(size) + patterns * size * costs.SIEVE_BYTE + hits * costs.SORTING
    return hits * each <= max(scan, costs.FIRST_PORTION)


def locate_many(
    query: Query, searcher: Searcher, patterns: Patterns, limit: int | None
) -> Sequence[Hits] | None:
    """None if the pipeline is to do it."""
    share = min(PATTERNS_A_SHARE, RANGES_AT_ONCE // (len(query.view.segments) + 1) + 1)
    shares = list(chunks(patterns.size, share))
    searches = query.workspace.map(lambda some: Search(searcher, patterns.part(some)), shares)
    counts = np.concatenate([np.zeros(1, np.int64), *(search.counts for search in searches)])
    if limit is not None:
        np.minimum(counts, limit, out=counts)
    limits: Int64s = counts.cumsum()
    if not should_locate(query, limits.item(-1), patterns.size):
        return None
    ids, offsets = np.empty(limits[-1], np.int64), np.empty(limits[-1], np.int64)

    def locate_part(task: tuple[Search, slice, slice]) -> None:
        search, some, part = task
        first, stop = some.start + part.start, some.start + part.stop
        search.locate(part.start, limits[first : stop + 1], ids, offsets)

    tasks = [
        (search, some, part)
        for search, some in zip(searches, shares, strict=True)
        for part in group(counts[some.start + 1 : some.stop + 1], HITS_A_SHARE)
    ]
    query.workspace.map(locate_part, tasks)
    return HitsByPattern(ids, offsets, limits, np.diff(patterns.bounds))
