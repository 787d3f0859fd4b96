"""Walking the index: backward search gives intervals of rows, which are counted or located.

A row is located by stepping to a sample, or from RoSA's suffix array where a segment has one.
"""

import numpy as np

from suffixdb.algorithms.inexact.tables import best_at_each_start, merged
from suffixdb.ffi.matches import ANYWHERE, HITS, ID, LIVE, OFFSET, PATTERN, SEGMENT, place
from suffixdb.ffi.runtime import Int64s, filled
from suffixdb.queries import costs
from suffixdb.queries.matchers.base import Prices
from suffixdb.queries.portion import Portion
from suffixdb.queries.query import FM
from suffixdb.queries.sources.base import Detail, Request, Source, Task


class Walk(Source):
    name = "backtracking"

    @classmethod
    def serves(cls, task: Task) -> bool:
        return task.matcher.walks

    def obeys(self, using: str) -> bool:
        return using in (FM, "rosa")

    def _needs_no_places(self, portion: Portion) -> bool:
        task = self.task
        # A match across a cut may start where a shorter one inside the piece does.
        repeats = task.matcher.nests and task.query.view.has_cuts
        return task.demand.detail is Detail.TOTAL and portion.is_whole and not repeats

    def price(self, request: Request, rival: Prices | None) -> Prices:
        portion = request.portion
        self.places = hits = self.task.walk(rival).hits_in(portion)
        if self._needs_no_places(portion):
            return np.where(hits < np.inf, 0, hits)
        if request.most < ANYWHERE:
            hits = np.where(hits < np.inf, np.minimum(hits, request.most), hits)
        return hits * locating_price(self.task, portion)

    def matches(self, request: Request) -> Int64s:
        task, (portion, patterns, *_) = self.task, request
        view, matcher, rows, scope = task.query.view, task.matcher, task.walk(), portion.scope
        if self._needs_no_places(portion):
            counts = np.zeros((len(patterns), HITS + 1), np.int64)
            counts[:, PATTERN], counts[:, HITS] = patterns, rows.hits_in(portion)[patterns]
            return counts
        most = filled(matcher.size, request.most)
        if len(patterns) < matcher.size:
            most[:] = 0
            most[patterns] = request.most
        # The best match at a start may end outside the scope, or be one that a limit left out.
        needs_verifying = matcher.extends or (
            matcher.nests and (task.demand.limit is not None or scope.stop < ANYWHERE)
        )
        wider = scope._replace(stop=ANYWHERE) if needs_verifying else scope
        # Hits in one string may be folded into one row, unless rows are yet to be compared.
        fold = task.demand.detail is not Detail.EACH and not (needs_verifying or view.has_cuts)
        crossings = rows.crossings
        if len(crossings):
            crossings = wider.keep(crossings[most[crossings[:, PATTERN]] > 0])
        searcher = (
            view.searcher_with("rosa", _array_hits(task)) if _has_array(task) else view.searcher
        )
        found = place(searcher, rows.intervals, matcher.at_start, wider, most, fold)
        if view.has_cuts:
            found = best_at_each_start(np.concatenate((found, crossings)))
        if not needs_verifying:
            return found
        owners, ids, offsets = found[:, PATTERN], found[:, ID], found[:, OFFSET]
        return matcher.verify(merged(owners, ids, offsets, offsets, 1), patterns, scope, False)

    def indexes(self, request: Request) -> dict[int, str]:
        task, portion = self.task, request.portion
        intervals, view = task.walk().intervals, task.query.view
        least = _array_hits(task) if _has_array(task) else np.inf
        if self._needs_no_places(portion) and (least or view.has_cuts):
            least = np.inf
        hits = np.bincount(intervals[:, SEGMENT], intervals[:, LIVE], len(view.segments))
        return {
            number: "rosa" if hits[number] >= least and "rosa" in segment.index_parts else FM
            for number, segment in zip(portion.numbers, portion.segments, strict=True)
        }


def _has_array(task: Task) -> bool:
    return task.query.using in (None, "rosa") and "rosa" in task.query.view.manifest.indexes


def _array_hits(task: Task) -> int:
    return 0 if task.query.using else costs.ARRAY_HITS


def locating_price(task: Task, portion: Portion) -> float:
    """Of one hit, if the hits are spread evenly over the portion's segments."""
    by_array = _has_array(task)
    prices = [
        segment.rows * costs.locating(segment, by_array and "rosa" in segment.index_parts)
        for segment in portion.segments
    ]
    return sum(prices) / portion.rows
