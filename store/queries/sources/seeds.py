"""Seeds: finding pieces that every hit must hold, and verifying the text round them.

The pieces get a search of their own. So their places may come from an optional index in text
order, as section IX of the k-BWT paper has it.
"""

from itertools import pairwise, starmap

import numpy as np

from suffixdb.algorithms.indexes.registry import COPY
from suffixdb.algorithms.inexact.tables import changes, joined, merged
from suffixdb.ffi.matches import ANYWHERE, ID, OFFSET, PATTERN
from suffixdb.ffi.runtime import Int64s
from suffixdb.queries import costs
from suffixdb.queries.matchers.base import Prices
from suffixdb.queries.planner import Search
from suffixdb.queries.portion import Portion
from suffixdb.queries.sources.base import Demand, Detail, Request, Source, Task
from suffixdb.queries.sources.walk import locating_price

CANDIDATES_A_SHARE = 1024
_SHARE_MICROSECONDS = 2000


class BySeeds(Source):
    name = "seeds"

    @classmethod
    def serves(cls, task: Task) -> bool:
        return task.matcher.seeds() is not None

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        seeds = task.matcher.seeds()
        assert seeds is not None
        self._seeds = seeds
        self._pieces = self._task_in(task.whole, None)
        self._searches: dict[range, Search] = {}
        """The last for the pieces in each run of segments."""

    def _task_in(self, portion: Portion, limit: int | None) -> Task:
        """A piece may lie outside the bytes in which its hit must start."""
        query, scope = self.task.query, portion.scope
        if not scope.has_whole_strings:
            portion = Portion(query.view, scope.whole_strings())
        return Task(query, self._seeds.matcher, portion, Demand(limit=limit))

    def obeys(self, using: str) -> bool:
        return using != COPY

    def price(self, request: Request, rival: Prices | None) -> Prices:
        task, seeds, portion = self.task, self._seeds, request.portion
        hits = self._pieces.walk().hits_in(portion)
        places = np.bincount(seeds.owners, hits, task.matcher.size)
        self.places = places = np.where(seeds.usable, places, np.inf)
        looked_at = np.minimum(places, min(request.most, len(seeds.owners) * portion.rows))
        sites = np.minimum(seeds.sites(hits, portion.rows), looked_at)
        view, inside = task.query.view, sites * min(portion.size / portion.rows, 1)
        one = view.read_cost(seeds.window) - view.read_cost(0, 0) + costs.STRING
        # Windows that overlap are joined, so no more is read than there is.
        reading = np.minimum(inside * one, view.read_cost(portion.size))
        matching = np.minimum(inside * seeds.window, portion.size) * task.matcher.byte_price
        prices = looked_at * locating_price(task, portion) + reading + matching
        return task.affordable(np.where(places < np.inf, prices, np.inf), prices)

    def matches(self, request: Request) -> Int64s:
        task, seeds, (portion, patterns, most, *_) = self.task, self._seeds, request
        pieces = self._task_in(portion, None if most == ANYWHERE else most)
        pieces.rows = self._pieces.rows
        is_wanted = np.zeros(task.matcher.size, np.bool_)
        is_wanted[patterns] = True
        search = self._searches[portion.numbers] = Search(pieces)
        found = joined(search.batches(is_wanted[seeds.owners].nonzero()[0]))
        numbers, offsets = found[:, PATTERN], found[:, OFFSET]
        firsts, lasts = offsets - seeds.most[numbers], offsets - seeds.least[numbers]
        candidates = merged(seeds.owners[numbers], found[:, ID], firsts, lasts, int(seeds.window))
        fold = task.demand.detail is not Detail.EACH

        def verify(some: slice) -> Int64s:
            return task.matcher.verify(candidates.take(some), patterns, portion.scope, fold)

        # Each thread gets a share, unless reading it takes less time than starting the thread.
        least = int(_SHARE_MICROSECONDS / task.query.view.read_cost(seeds.window))
        even = -(-len(candidates.ids) // task.query.workspace.threads)
        cuts = np.arange(0, len(candidates.ids), min(max(even, least, 1), CANDIDATES_A_SHARE))
        if task.matcher.by_line and len(cuts) > 1:
            begins = changes(candidates.ids).nonzero()[0]
            cuts = np.unique(begins[begins.searchsorted(cuts, "right") - 1])
        shares = starmap(slice, pairwise([*cuts.tolist(), len(candidates.ids)]))
        return joined(task.query.workspace.map(verify, shares))

    def indexes(self, request: Request) -> dict[int, str]:
        return self._searches[request.portion.numbers].indexes()
