"""Counting and locating exact patterns. With no options, each is one call into the kernels."""

from collections.abc import Iterator, Sequence

import numpy as np

from suffixdb.algorithms.layout import chunks
from suffixdb.algorithms.stretches import group
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.runtime import Int64s, counted
from suffixdb.ffi.search import Patterns, Search, count_one
from suffixdb.queries import planner
from suffixdb.queries.arguments import Query
from suffixdb.queries.lookup import Lookup
from suffixdb.queries.room import require_room
from suffixdb.results import Hits, HitsByPattern
from suffixdb.view import View

PATTERNS_A_SHARE = 4096
HITS_A_SHARE = 1 << 14
RANGES_AT_ONCE = 1 << 22
MANY_HITS = 48
"""With fewer, no optional index repays the Python that choosing it takes."""


def _on_fm_alone(view: View, query: Query) -> bool:
    if query.scope is not None:
        return False
    return query.using == planner.FM or not (query.using or planner.is_larger_than_memory(view))


def count(view: View, pattern: bytes, query: Query) -> int:
    if _on_fm_alone(view, query):
        return counted(count_one(view.searcher.pointer, pattern, len(pattern)))
    return Lookup(view, pattern, query).count()


def contains(view: View, pattern: bytes, query: Query) -> bool:
    return count(view, pattern, query) > 0


def count_share(view: View, patterns: Patterns, query: Query) -> Int64s:
    """On this thread."""
    if not _on_fm_alone(view, query):
        return np.array([count(view, pattern, query) for pattern in patterns.each()], np.int64)
    counts = np.empty(patterns.size, np.int64)
    view.searcher.count(patterns, counts)
    return counts


def count_many(view: View, patterns: Patterns, query: Query, workspace: Workspace) -> Int64s:
    if not _on_fm_alone(view, query):
        return count_share(view, patterns, query)
    counts = np.empty(patterns.size, np.int64)
    share = max(PATTERNS_A_SHARE, patterns.size // (4 * workspace.threads) + 1)
    workspace.map(
        lambda some: view.searcher.count(patterns.part(some), counts[some]),
        chunks(patterns.size, share),
    )
    return counts


def _may_use_an_index(view: View, query: Query, hits: int) -> bool:
    return hits >= MANY_HITS and query.using is None and bool(view.manifest.indexes)


def locate(view: View, pattern: bytes, query: Query, limit: int | None) -> Hits:
    if _on_fm_alone(view, query):
        search = Search(view.searcher, Patterns.one(pattern))
        hits = search.counts.item()
        hits = hits if limit is None else min(hits, limit)
        require_room(hits)
        if not _may_use_an_index(view, query, hits):
            ids, offsets = np.empty(hits, np.int64), np.empty(hits, np.int64)
            if hits:
                search.locate(0, np.array((0, hits), np.int64), ids, offsets)
            return Hits(ids, offsets, len(pattern))
    return Hits(*Lookup(view, pattern, query).locate(limit), len(pattern))


def locate_many(
    view: View, patterns: Patterns, query: Query, limit: int | None, workspace: Workspace
) -> Sequence[Hits]:
    if not _on_fm_alone(view, query):
        return [locate(view, pattern, query, limit) for pattern in patterns.each()]
    share = min(PATTERNS_A_SHARE, RANGES_AT_ONCE // (len(view.segments) + 1) + 1)
    shares = list(chunks(patterns.size, share))
    searches = workspace.map(lambda some: Search(view.searcher, patterns.part(some)), shares)
    counts = np.concatenate([np.zeros(1, np.int64), *(search.counts for search in searches)])
    if limit is not None:
        np.minimum(counts, limit, out=counts)
    require_room(int(counts.sum()))
    frequent = (counts >= MANY_HITS) & _may_use_an_index(view, query, MANY_HITS)
    counts[frequent] = 0
    limits = counts.cumsum()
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
    results = HitsByPattern(ids, offsets, limits, np.diff(patterns.bounds))
    if not frequent.any():
        return results
    return [
        locate(view, pattern, query, limit) if again else hits
        for hits, pattern, again in zip(results, patterns.each(), frequent[1:], strict=True)
    ]


def in_order(view: View, pattern: bytes, query: Query) -> Iterator[Hits]:
    """All hits, in batches."""
    return (Hits(*found, len(pattern)) for found in Lookup(view, pattern, query).in_order())
