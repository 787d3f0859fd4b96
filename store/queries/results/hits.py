"""Where patterns occur."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from suffixdb.algorithms.inexact.tables import joined, order_by
from suffixdb.ffi.matches import ANYWHERE, HITS, ID, NO_MATCHES, OFFSET, PATTERN
from suffixdb.ffi.runtime import Int64s
from suffixdb.queries import shortcut
from suffixdb.queries.arguments import as_pattern, as_patterns
from suffixdb.queries.gram_lists import GramLists, gram_lists
from suffixdb.queries.matchers.registry import matcher_for
from suffixdb.queries.options import EXACT
from suffixdb.queries.pipeline import Matches
from suffixdb.queries.query import Query
from suffixdb.queries.results.counts import in_shares
from suffixdb.queries.room import BYTES_A_MATCH, require_room
from suffixdb.queries.sources.base import Demand
from suffixdb.results import Hits, VariedHitsByPattern
from suffixdb.values import Text

STRAND = HITS
"""Where every row is one hit, that column is free for the strand, and is 1 to begin with."""
FIRST_HITS = 32
"""The hits that the reader of an iterator is taken to want."""


def gathered(batches: Iterable[Int64s], sizes: list[int]) -> Int64s:
    """One table, if memory holds it beside others. Their `sizes` are listed as they grow."""
    held = []
    for batch in batches:
        held.append(batch)
        sizes.append(len(batch))
        require_room(sum(sizes), BYTES_A_MATCH)
    return joined(held)


def _columns(matches: Int64s, patterns: int, strands: int, limit: int | None) -> Int64s:
    """Each hit's pattern, then the arrays of `Hits`. Of two at one offset, strand 1 comes first."""
    columns = np.empty((HITS + 1, len(matches)), np.int64)
    columns[:] = matches.T
    if strands == 2:
        backward = matches[:, PATTERN] // patterns
        columns[PATTERN] = np.minimum(matches[:, PATTERN], 2 * patterns - 1 - matches[:, PATTERN])
        columns[STRAND] = 1 - 2 * backward
        order = order_by(columns[PATTERN], columns[ID], columns[OFFSET], backward)
        columns = columns.take(order, axis=1)
    elif patterns > 1:
        columns = columns.take(columns[PATTERN].argsort(kind="stable"), axis=1)
    if limit is not None and limit < len(matches):
        ranks = np.arange(len(matches)) - columns[PATTERN].searchsorted(columns[PATTERN])
        columns = columns.compress(ranks < limit, axis=1)
    return columns


def _batches(query: Query, patterns: list[Text], demand: Demand) -> Iterable[Int64s]:
    matcher = matcher_for(query, patterns)
    few = shortcut.few_matches(query, matcher, demand, query.scope)
    return Matches(query, matcher, demand) if few is None else [few]


def _located(query: Query, patterns: list[Text], limit: int | None, sizes: list[int]) -> Int64s:
    matches = gathered(_batches(query, patterns, Demand(limit=limit)), sizes)
    return _columns(matches, len(patterns), 1 + query.likeness.strand, limit)


def locate(query: Query, pattern: Text, limit: int | None) -> Hits:
    if query.likeness == EXACT and (searcher := shortcut.searcher_for(query, locating=True)):
        data, most = as_pattern(pattern), ANYWHERE if limit is None else limit
        if found := searcher.locate_one(data, most, partial(shortcut.should_locate, query)):
            return Hits(*found, len(data))
    return Hits(*_located(query, [pattern], limit, [])[ID:])


def locate_many(query: Query, patterns: list[Text], limit: int | None) -> Sequence[Hits]:
    if query.likeness == EXACT and (searcher := shortcut.searcher_for(query, locating=True)):
        found = shortcut.locate_many(query, searcher, as_patterns(patterns), limit)
        if found is not None:
            return found
    sizes: list[int] = []

    def locate_share(query: Query, share: list[Text]) -> tuple[Int64s, Int64s]:
        columns = _located(query, share, limit, sizes)
        return columns[ID:], np.bincount(columns[PATTERN], minlength=len(share))

    nothing = NO_MATCHES.T[ID:], np.zeros(1, np.int64)
    columns, counts = zip(nothing, *in_shares(query, patterns, locate_share), strict=True)
    return VariedHitsByPattern(np.concatenate(columns, axis=1), np.concatenate(counts).cumsum())


def in_order(query: Query, pattern: Text) -> Iterator[Hits]:
    """All hits, lazily, in batches that grow."""
    if (few := shortcut.few_hits(query, pattern)) is not None:
        return iter([few])
    if (lists := gram_lists(query, pattern)) and lists.stretches:
        return _listed_in_order(query, lists)
    return _planned_in_order(query, pattern)


def _listed_in_order(query: Query, lists: GramLists) -> Iterator[Hits]:
    yield from lists.hits()
    if lists.rest is not None:
        yield from _planned_in_order(query._replace(filter=lists.rest), lists.gram)


def _planned_in_order(query: Query, pattern: Text) -> Iterator[Hits]:
    batches = _batches(query, [pattern], Demand(first=FIRST_HITS))
    strands = 1 + query.likeness.strand
    return (Hits(*_columns(batch, 1, strands, None)[ID:]) for batch in batches)
