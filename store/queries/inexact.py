"""Counting and locating with errors, in any case, on both strands, or at a string's ends."""

from collections.abc import Iterator, Sequence

import numpy as np

from suffixdb.algorithms.inexact.strands import both_strands
from suffixdb.algorithms.inexact.tables import order_by
from suffixdb.algorithms.stretches import group
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.inexact import ID, NO_MATCHES, OFFSET, PATTERN
from suffixdb.ffi.runtime import Int64s
from suffixdb.ffi.search import Patterns
from suffixdb.queries import exact
from suffixdb.queries.arguments import Query, Variation
from suffixdb.queries.finder import BYTES_A_MATCH, Finder, compile_patterns
from suffixdb.queries.room import require_room
from suffixdb.queries.scope import Scope
from suffixdb.results import Hits, VariedHitsByPattern
from suffixdb.state.view import View

BYTES_A_SHARE = 1 << 17
PATTERN_BYTES = 32
"""What a pattern counts for in a share besides its length."""


def _strands(query: Query) -> int:
    return 2 if query.variation and query.variation.both_strands else 1


def stranded(patterns: Patterns, query: Query) -> Patterns:
    """The patterns, and their reverse complements if those are asked for."""
    return both_strands(patterns) if _strands(query) == 2 else patterns


def shares(patterns: Patterns) -> list[Patterns]:
    sizes = np.diff(patterns.bounds) + PATTERN_BYTES
    return [patterns.part(some) for some in group(sizes, BYTES_A_SHARE)]


def check(patterns: Patterns, query: Query) -> None:
    """Raise now what a search for these patterns would, whatever the store holds."""
    for share in shares(patterns) if query.variation else ():
        compile_patterns(stranded(share, query), query.variation or Variation())


def _counts(view: View, patterns: Patterns, query: Query) -> Int64s:
    size, patterns = patterns.size, stranded(patterns, query)
    if query.variation == Variation(both_strands=True):
        counts = exact.count_share(view, patterns, query._replace(variation=None))
    else:
        counts = Finder(view, patterns, query).counts()
    return counts[:size] + counts[: size - 1 : -1] if _strands(query) == 2 else counts


def count(view: View, pattern: bytes, query: Query) -> int:
    return int(_counts(view, Patterns.one(pattern), query)[0])


def contains(view: View, pattern: bytes, query: Query) -> bool:
    return Finder(view, stranded(Patterns.one(pattern), query), query, 1).finds_any()


def count_many(view: View, patterns: Patterns, query: Query, workspace: Workspace) -> Int64s:
    counts = workspace.map(lambda share: _counts(view, share, query), shares(patterns))
    return np.concatenate([np.empty(0, np.int64), *counts])


def _columns(matches: Int64s, size: int, query: Query, limit: int | None) -> Int64s:
    """For `size` patterns: each hit's pattern, then the arrays of `Hits`. Strand 1 comes first."""
    columns = np.ones((6, len(matches)), np.int64)
    if _strands(query) == 2:
        owners = np.minimum(matches[:, PATTERN], 2 * size - 1 - matches[:, PATTERN])
        backward = matches[:, PATTERN] // size
        order = order_by(owners, matches[:, ID], matches[:, OFFSET], backward)
        columns[0], columns[1:5] = owners[order], matches[order, ID:].T
        columns[5] -= 2 * backward[order]
    else:
        columns[:5] = matches.T
    if limit is not None and limit < len(matches):
        ranks = np.arange(len(matches)) - columns[0].searchsorted(columns[0])
        columns = columns.compress(ranks < limit, axis=1)
    return columns


def locate(view: View, pattern: bytes, query: Query, limit: int | None) -> Hits:
    matches = Finder(view, stranded(Patterns.one(pattern), query), query, limit).matches()
    return Hits(*_columns(matches, 1, query, limit)[1:])


def locate_many(
    view: View, patterns: Patterns, query: Query, limit: int | None, workspace: Workspace
) -> Sequence[Hits]:
    sizes: list[int] = []

    def locate_share(share: Patterns) -> tuple[Int64s, Int64s]:
        matches = Finder(view, stranded(share, query), query, limit).matches()
        columns = _columns(matches, share.size, query, limit)
        sizes.append(columns.shape[1])
        require_room(sum(sizes), BYTES_A_MATCH)
        return columns[1:], np.bincount(columns[0], minlength=share.size)

    nothing = NO_MATCHES.T, np.zeros(1, np.int64)
    columns, counts = zip(nothing, *workspace.map(locate_share, shares(patterns)), strict=True)
    return VariedHitsByPattern(np.concatenate(columns, axis=1), np.concatenate(counts).cumsum())


def in_order(view: View, pattern: bytes, query: Query) -> Iterator[Hits]:
    """All hits, a batch for the strings that begin in each segment."""
    check(Patterns.one(pattern), query)
    scope = query.scope or Scope(range(view.manifest.next_id))
    stops = sorted({segment.last_id + 1 for segment in view.segments})
    parts = (scope.between(*pair) for pair in zip([0, *stops], stops, strict=False))
    return (locate(view, pattern, query._replace(scope=part), None) for part in parts if part.ids)


def trace(
    view: View, pattern: bytes, query: Query, limit: int | None
) -> tuple[int, dict[int, str], str]:
    """The hits of a count, or with a `limit` of a locate; each segment's index; the method."""
    finder = Finder(view, stranded(Patterns.one(pattern), query), query, limit)
    hits = finder.counts().sum() if limit is None else min(len(finder.matches()), limit)
    return int(hits), finder.choices, finder.method
