"""The `kgram` index, whose lists are in text order: it finds the hits in a region directly.

It is asked for each text that matches. Matches across cuts, and segments too small to have the
index, are left to the FM-index.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

import numpy as np

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.indexes.base import Region
from suffixdb.algorithms.inexact.tables import best_at_each_start, joined
from suffixdb.ffi.matches import ANYWHERE, HITS, ID, LENGTH, OFFSET, PATTERN, SEGMENT, place
from suffixdb.ffi.runtime import Int64s
from suffixdb.queries import costs
from suffixdb.queries.gram_lists import KIND
from suffixdb.queries.matchers.base import Prices
from suffixdb.queries.query import FM
from suffixdb.queries.scope import Scope
from suffixdb.queries.sources.base import Detail, Request, Source, Task
from suffixdb.queries.spellings import spelling

if TYPE_CHECKING:
    from suffixdb.algorithms.k_bwt.index import KgramIndex

LAZY_BYTES = 1 << 23
MOST_TEXTS = 64
"""Pricing more would cost more than the index could save."""


class Kgram(Source):
    name = "lists"
    is_local = True

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        if task.demand.first:  # the other results hold all their hits anyway, or none
            self.bytes_at_once = LAZY_BYTES

    @classmethod
    def serves(cls, task: Task) -> bool:
        matcher = task.matcher
        is_simple = not (matcher.has_errors or matcher.nests or matcher.at_start or matcher.at_end)
        return KIND in task.query.view.manifest.indexes and matcher.walks and is_simple

    def obeys(self, using: str) -> bool:
        return using == KIND

    def _intervals(self, request: Request) -> Int64s:
        intervals, numbers = self.task.walk().intervals, request.portion.numbers
        low, high = intervals[:, SEGMENT].searchsorted((numbers.start, numbers.stop))
        if len(request.patterns) == self.task.matcher.size:
            return intervals[low:high]
        return intervals[low:high][np.isin(intervals[low:high, PATTERN], request.patterns)]

    def price(self, request: Request, rival: Prices | None) -> Prices:
        task, portion, intervals = self.task, request.portion, self._intervals(request)
        prices = np.where(task.walk().hits < np.inf, 0, np.inf)
        if len(intervals) > MOST_TEXTS * len(request.patterns) and task.query.using != KIND:
            return prices + np.inf
        scope, size = portion.scope, portion.size
        if scope.ids is not None:  # the strings in between are listed too
            size *= (scope.stop_id - scope.first_id) / scope.strings
        share = min(size / portion.rows, 1) * min(request.size / portion.scanned(request.depth), 1)
        counts = task.demand.detail is Detail.TOTAL and scope.ids is None
        segments = task.query.view.segments
        for pattern, number, _, _, length, _, hits in intervals.tolist():
            if KIND in segments[number].index_parts:
                cost = cast("KgramIndex", segments[number].index(KIND)).cost
                prices[pattern] += 2 * costs.CALL + cost(length, hits, 0 if counts else hits, share)
            else:
                prices[pattern] += hits * costs.locating(segments[number], False)
        return prices

    def matches(self, request: Request) -> Int64s:
        task, scope, intervals = self.task, request.portion.scope, self._intervals(request)
        view, crossings = task.query.view, task.walk().crossings
        indexed = np.array([KIND in one.index_parts for one in view.segments])[
            intervals[:, SEGMENT]
        ]
        found = [table for one in intervals[indexed] for table in self._listed(one, scope)]
        if not indexed.all():
            most = np.full(task.matcher.size, ANYWHERE)
            found.append(place(view.searcher, intervals[~indexed], False, scope, most, False))
        if len(crossings):
            found.append(scope.keep(crossings[np.isin(crossings[:, PATTERN], request.patterns)]))
        if task.demand.detail is Detail.TOTAL:
            return joined(found)
        return best_at_each_start(joined(found))

    def _listed(self, interval: Int64s, scope: Scope) -> Iterator[Int64s]:
        task, pattern = self.task, interval.item(PATTERN)
        segment = task.query.view.segments[interval.item(SEGMENT)]
        text = spelling(task.query.view, task.matcher, interval)
        index, region = segment.search_index(KIND), _region(segment, scope, len(text))
        if region.start >= region.stop:
            return
        first, stop = region.start[0], region.stop[0] + (region.stop[1] > 0)
        if (
            task.demand.detail is Detail.TOTAL
            and scope.ids is None
            and not segment.kernel.columns.overlaps.size
            and (not segment.dead_rows or segment.live_between(first, stop) == stop - first)
        ):
            yield np.array([[pattern, 0, 0, 0, 0, index.count(text, region)]])
            return
        for places in index.places(text, region):
            ids, offsets = segment.kernel.resolve(*places, len(text))
            table = np.zeros((len(ids), HITS + 1), np.int64)
            table[:, PATTERN], table[:, LENGTH], table[:, HITS] = pattern, len(text), 1
            table[:, ID], table[:, OFFSET] = ids, offsets
            yield scope.keep(table)

    def indexes(self, request: Request) -> dict[int, str]:
        portion = request.portion
        return {
            number: KIND if KIND in segment.index_parts else FM
            for number, segment in zip(portion.numbers, portion.segments, strict=True)
        }


def _place_of(segment: Segment, id: int, offset: int, in_last_piece: bool) -> tuple[int, int]:
    """An offset of a stored string as one of a piece. Where pieces overlap, two hold it."""
    first, stop = segment.kernel.strings_between(id, id + 1)
    pieces = segment.describe(np.arange(first, stop, dtype=np.uint32))
    if in_last_piece:
        at = int(pieces.offsets.searchsorted(offset)) - 1
    else:
        at = int((pieces.offsets + pieces.lengths).searchsorted(offset, "right"))
    if not 0 <= at < stop - first:
        return first + max(at, 0), 0
    return first + at, min(max(offset - pieces.offsets.item(at), 0), pieces.lengths.item(at))


def _region(segment: Segment, scope: Scope, length: int) -> Region:
    """Where in a segment a match of this length can start."""
    first, stop = segment.kernel.strings_between(scope.first_id, scope.stop_id)
    start, end = (first, 0), (stop, 0)
    if scope.start:
        start = _place_of(segment, scope.first_id, scope.start, False)
    if scope.last < ANYWHERE or scope.stop < ANYWHERE:
        end = _place_of(segment, scope.stop_id - 1, min(scope.last, scope.stop - length) + 1, True)
    return Region(start, end)
