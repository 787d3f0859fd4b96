"""Choosing, segment by segment, what answers a query."""

from functools import cache

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.indexes.base import Question
from suffixdb.ffi.search import Searcher
from suffixdb.state.view import View
from suffixdb.storage.environment import physical_memory

FM = "fm"
DECODE = "decode"
"""The FM-index too: it decodes a small region and scans it, where that beats locating all hits."""

# Measured microseconds.
FM_CALL, FM_HIT = 12.0, 0.9
DECODE_CALL, DECODE_BYTE = 60.0, 0.05
MAX_DECODED_BYTES = 1 << 24
MANY_HITS = 4
"""With fewer in a segment, walking to their samples is as quick as decoding a RoSA block."""

_memory = cache(physical_memory)


def is_larger_than_memory(view: View) -> bool:
    """Whether the FM segments alone, at about half a byte a row, cannot stay in the page cache.
    Each step of a backward search is then a disk read, and RoSA needs two in all."""
    return "rosa" in view.manifest.indexes and view.manifest.text_bytes // 2 > _memory()


def settled_choice(view: View, segment: Segment, using: str | None) -> str | None:
    """The optional index that must answer whatever the pattern, if there is one."""
    if using is None and is_larger_than_memory(view):
        using = "rosa"
    return using if using in segment.index_parts else None


def batch_searcher(view: View, using: str | None, *, locating: bool) -> Searcher | None:
    """What answers exact patterns over the whole store with no Python for each, if anything."""
    if using is None and is_larger_than_memory(view):
        using = "rosa"
    if using == "rosa":
        return None if view.has_cuts else view.searcher_with(using, 0)
    if using is None and locating and "rosa" in view.manifest.indexes:
        return view.searcher_with("rosa", MANY_HITS)
    return view.searcher if using in (None, FM) else None


def cheapest(segment: Segment, question: Question, using: str | None) -> str:
    """A count over a whole segment is always cheapest on the FM-index, so it is not asked."""
    if question.share == 1 and not question.ordered:  # the same choice as `batch_searcher`
        by_rosa = using is None and question.hits >= MANY_HITS and "rosa" in segment.index_parts
        return "rosa" if by_rosa else FM
    costs = {FM: FM_CALL + FM_HIT * question.hits}
    size = question.share * segment.rows
    if question.share < 1 and size <= MAX_DECODED_BYTES:
        costs[DECODE] = DECODE_CALL + DECODE_BYTE * size
    for kind in segment.index_parts if using is None else ():
        costs[kind] = segment.index(kind).cost(question)
    return min(costs, key=costs.__getitem__)
