"""The interface of a source, and the task that the sources of one search share."""

from abc import ABC, abstractmethod
from enum import IntEnum
from typing import ClassVar, NamedTuple

import numpy as np

from suffixdb.algorithms.inexact.tables import totals
from suffixdb.ffi.matches import ANYWHERE, HITS, LIVE, SEGMENT, hits_by_pattern
from suffixdb.ffi.runtime import Int64s, filled
from suffixdb.queries import costs
from suffixdb.queries.matchers.base import Matcher, Prices
from suffixdb.queries.portion import Portion
from suffixdb.queries.query import FM, Query


class Detail(IntEnum):
    """What a result needs to know of the hits. A source may always tell more."""

    EACH = 0
    TALLY = 1
    """Each string's first hit, and how many it has."""
    FIRST = 2
    """Each string's first hit, of any of the patterns."""
    TOTAL = 3
    """How many each pattern has."""


class Demand(NamedTuple):
    detail: Detail = Detail.EACH
    limit: int | None = None
    """Any so many hits of each pattern will do."""
    first: int | None = None
    """The hits are read lazily, in order of id, and about so many may be all that are wanted."""
    descending: bool = False


class Rows(NamedTuple):
    """What a walk of the index found in some segments."""

    segments: range
    intervals: Int64s
    crossings: Int64s
    hits: Prices
    """By pattern. Infinite for one that was given up."""

    def hits_in(self, portion: Portion) -> Prices:
        """In the portion's segments, whether or not in its scope."""
        if portion.numbers == self.segments:
            return self.hits
        bounds = portion.numbers.start, portion.numbers.stop
        low, high = self.intervals[:, SEGMENT].searchsorted(bounds)
        hits = totals(self.intervals[low:high], LIVE, len(self.hits))
        if len(self.crossings):
            hits += totals(portion.scope.whole_strings().keep(self.crossings), HITS, len(hits))
        return np.where(np.isinf(self.hits), np.inf, hits)


class Task:
    """A search for a matcher's patterns in a portion of a store."""

    def __init__(self, query: Query, matcher: Matcher, whole: Portion, demand: Demand) -> None:
        self.query, self.matcher, self.whole, self.demand = query, matcher, whole, demand
        self.rows: Rows | None = None

    def affordable(self, prices: Prices, work: Prices | float) -> Prices:
        """Infinite where a pattern with errors would take too much `work`."""
        if not self.matcher.has_errors:
            return prices
        return np.where(work > costs.MAX_STEPS * costs.STEP, np.inf, prices)

    def walk(self, rival: Prices | None = None) -> Rows:
        """Walk the index, once. A pattern is given up when that has cost what a scan would,
        or what the `rival` asks."""
        if self.rows is None:
            (view, workspace, _, _, using), matcher, whole = self.query, self.matcher, self.whole
            scan = (
                view.read_cost(whole.size) / (matcher.size or 1) + whole.size * matcher.byte_price
            )
            most = (scan / workspace.threads + costs.PLANNING) / costs.STEP
            budgets = filled(matcher.size, int(min(most, costs.MAX_BACKTRACKING_STEPS)))
            if rival is not None:
                steps = np.where(rival > costs.WORTH_BACKTRACKING, rival / costs.STEP, -1)
                budgets = np.minimum(steps, budgets).astype(np.int64)
            by_rosa = using == "rosa" and not view.has_cuts
            searcher = view.searcher_with("rosa", 0) if by_rosa else view.searcher
            limit = self.demand.limit if whole.is_whole else None
            intervals, crossings = matcher.walk(searcher, whole.numbers, budgets, limit)
            hits = hits_by_pattern(intervals, crossings, budgets)
            self.rows = Rows(whole.numbers, intervals, crossings, hits)
        return self.rows


class Request(NamedTuple):
    """What the planner asks a source for."""

    portion: Portion
    patterns: Int64s
    """Ascending."""
    most: int = ANYWHERE
    """A source that is not local need look at no more places of a pattern than this."""
    size: float = np.inf
    """Of a local source, only about so many bytes are asked for."""
    depth: int = 0
    """If only first hits are wanted: the bytes in which a string is expected to have one."""


class Source(ABC):
    name: ClassVar[str]
    """What `explain` calls it."""
    is_local: ClassVar[bool] = False
    """Whether its cost follows the size of the scope. The planner gives such a source a little at
    a time. The others cost the same for any part of a segment."""
    bytes_at_once: float = np.inf
    """If it is local: the most for one thread in one step."""
    places: Prices
    """If it is not, by pattern: the places that it would look at in the segments that it last
    priced. There are no more hits than that."""

    def __init__(self, task: Task) -> None:
        self.task = task

    @classmethod
    @abstractmethod
    def serves(cls, task: Task) -> bool: ...

    @abstractmethod
    def price(self, request: Request, rival: Prices | None) -> Prices:
        """For each of the matcher's patterns. `rival` is the best offer so far."""

    @abstractmethod
    def matches(self, request: Request) -> Int64s:
        """A table of the hits in the portion, each once. Each pattern's are in text order."""

    def obeys(self, using: str) -> bool:
        """Whether it answers from that index."""
        return using == FM

    @abstractmethod
    def indexes(self, request: Request) -> dict[int, str]:
        """By segment: the index from which it answered the last request."""
