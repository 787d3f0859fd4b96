"""Counting and locating exact patterns. With no options, each is one call into the kernels."""

from collections.abc import Iterator, Sequence

import numpy as np

from suffixdb.algorithms.stretches import chunks, group
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.runtime import Int64s
from suffixdb.ffi.search import Patterns, Search, Searcher
from suffixdb.queries import planner
from suffixdb.queries.arguments import Query
from suffixdb.queries.lookup import Lookup
from suffixdb.queries.room import require_room
from suffixdb.results import Hits, HitsByPattern
from suffixdb.state.view import View

PATTERNS_A_SHARE = 4096
HITS_A_SHARE = 1 << 14
RANGES_AT_ONCE = 1 << 22
_NO_LIMIT = 1 << 62


def _searcher(view: View, query: Query, *, locating: bool = False) -> Searcher | None:
    return None if query.scope else planner.batch_searcher(view, query.using, locating=locating)


def count(view: View, pattern: bytes, query: Query) -> int:
    if searcher := _searcher(view, query):
        return searcher.count_one(pattern)
    return Lookup(view, pattern, query).count()


def contains(view: View, pattern: bytes, query: Query) -> bool:
    if query.scope is None:
        return count(view, pattern, query) > 0
    return len(Lookup(view, pattern, query).locate(1)[0]) > 0


def count_share(view: View, patterns: Patterns, query: Query) -> Int64s:
    """On this thread."""
    searcher = _searcher(view, query)
    if searcher is None:
        return np.array([count(view, pattern, query) for pattern in patterns.each()], np.int64)
    counts = np.empty(patterns.size, np.int64)
    searcher.count(patterns, counts)
    return counts


def count_many(view: View, patterns: Patterns, query: Query, workspace: Workspace) -> Int64s:
    if patterns.size <= PATTERNS_A_SHARE or workspace.threads == 1 or not _searcher(view, query):
        return count_share(view, patterns, query)
    share = max(PATTERNS_A_SHARE, patterns.size // (4 * workspace.threads) + 1)
    parts = map(patterns.part, chunks(patterns.size, share))
    return np.concatenate(workspace.map(lambda part: count_share(view, part, query), parts))


def locate(view: View, pattern: bytes, query: Query, limit: int | None) -> Hits:
    if searcher := _searcher(view, query, locating=True):
        found = searcher.locate_one(pattern, _NO_LIMIT if limit is None else limit, require_room)
    else:
        found = Lookup(view, pattern, query).locate(limit)
    return Hits(*found, len(pattern))


def locate_many(
    view: View, patterns: Patterns, query: Query, limit: int | None, workspace: Workspace
) -> Sequence[Hits]:
    searcher = _searcher(view, query, locating=True)
    if searcher is None:
        return [locate(view, pattern, query, limit) for pattern in patterns.each()]
    share = min(PATTERNS_A_SHARE, RANGES_AT_ONCE // (len(view.segments) + 1) + 1)
    shares = list(chunks(patterns.size, share))
    searches = workspace.map(lambda some: Search(searcher, patterns.part(some)), shares)
    counts = np.concatenate([np.zeros(1, np.int64), *(search.counts for search in searches)])
    if limit is not None:
        np.minimum(counts, limit, out=counts)
    limits = counts.cumsum()
    require_room(limits.item(-1))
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
    workspace.map(locate_part, tasks)
    return HitsByPattern(ids, offsets, limits, np.diff(patterns.bounds))


def in_order(view: View, pattern: bytes, query: Query) -> Iterator[Hits]:
    """All hits, in batches."""
    return (Hits(*found, len(pattern)) for found in Lookup(view, pattern, query).in_order())
