"""The planner: it prices the sources for each portion of a search, and runs the cheapest.

Exact counts are nearly free, so it plans with them. With h hits in n bytes, locating costs h, and
scanning for k of them about k * n / h. Hits cluster, so a scan is given a little at a time, and
what it has cost counts against going on with it.
"""

from collections.abc import Iterator
from math import ceil, inf
from time import perf_counter
from typing import NamedTuple, TypeAlias

import numpy as np

from suffixdb.algorithms.indexes.registry import COPY
from suffixdb.algorithms.inexact.tables import totals
from suffixdb.ffi.matches import ANYWHERE, HITS, PATTERN
from suffixdb.ffi.runtime import Int64s
from suffixdb.queries import costs
from suffixdb.queries.matchers.base import Prices
from suffixdb.queries.portion import Portion
from suffixdb.queries.sources.base import Detail, Request, Source, Task
from suffixdb.queries.sources.registry import source_kinds

PLACES_AT_ONCE = 1 << 24
"""This bounds the memory of a step whose source is not local."""
GROWTH = 4
FIRST_MARGIN = 1.5
UNKNOWN_BYTES_A_HIT = 1 << 10
LEAST_DEPTH, LEAST_DEPTH_IN_BLOCKS = 32, 1 << 10


class Step(NamedTuple):
    source: Source
    request: Request
    price: float


Work: TypeAlias = tuple[Portion, Int64s]
"""A portion, and the patterns that are yet to be looked for in it."""
Offer: TypeAlias = tuple[Source, Request, Prices]


class Search:
    """One run of a task."""

    def __init__(self, task: Task) -> None:
        self._task = task
        limit, first = task.demand.limit, task.demand.first
        self._missing = None if limit is None else np.full(task.matcher.size, float(limit))
        self._wanted = float(first or limit or inf)
        """The hits that the next step should find."""
        self._margin = FIRST_MARGIN if first else 1.0
        """It looks at so many times what should be enough for that."""
        self._found = 0
        self._spent = self._promised = 0.0
        """The time that local sources have taken, and what they had asked."""
        self.steps: list[Step] = []

    def batches(self, patterns: Int64s | None = None) -> Iterator[Int64s]:
        """Tables of the hits of some patterns, or of all. Each pattern's are in text order, from
        table to table too. If the demand is descending, only the tables come in reverse."""
        task = self._task
        sources = [kind(task) for kind in source_kinds() if kind.serves(task)]
        due = [(task.whole, np.arange(task.matcher.size) if patterns is None else patterns)]
        while due:
            portion, patterns = due.pop()
            if self._missing is not None:
                patterns = patterns[self._missing[patterns] > 0]
            if not (portion.segments and len(patterns)):
                continue
            for step in self._choose(sources, portion, patterns):
                if parts := self._divided(step):
                    due += reversed(parts)
                    continue
                matches, left = self._run(step)
                due += left
                yield matches

    def indexes(self) -> dict[int, str]:
        """By segment: the index that answered last."""
        steps = (source.indexes(request) for source, request, _ in self.steps)
        return {number: index for indexes in steps for number, index in indexes.items()}

    def _choose(self, sources: list[Source], portion: Portion, patterns: Int64s) -> list[Step]:
        """The cheapest source for each pattern; or, if hits must come in order, for them all."""
        task, using = self._task, self._task.query.using
        obedient = [source for source in sources if source.obeys(using)] if using else sources
        for allowed in obedient, sources:
            if not (offers := self._offers(allowed, portion, patterns)):
                continue
            if len(patterns) == 1 or len(offers) == 1 or task.demand.first:
                steps = [Step(*offer[:2], sum(offer[2].tolist())) for offer in offers]
                steps = [min(steps, key=_price_of)]
            else:
                winners = np.argmin([prices for *_, prices in offers], axis=0)
                steps = [
                    Step(source, request._replace(patterns=patterns[won]), prices[won].sum())
                    for number, (source, request, prices) in enumerate(offers)
                    if (won := winners == number).any()
                ]
            if max(map(_price_of, steps)) < inf:
                return steps
        dearest = np.min([prices for *_, prices in offers], axis=0).argmax()
        raise task.matcher.refusal(patterns.item(dearest))

    def _offers(self, sources: list[Source], portion: Portion, patterns: Int64s) -> list[Offer]:
        """Each source's prices for the patterns, until one is too low to be worth beating."""
        request, offers = Request(portion, patterns), []
        if self._missing is not None:
            most = self._wanted * self._margin * portion.rows / portion.size
            request = Request(portion, patterns, ceil(min(most, ANYWHERE)))
        rival: Prices | None = None
        places: Prices | None = None
        for source in sources:
            if source.is_local:
                request = self._sized(request, places)
                prices = self._after_experience(source, request, rival)
            else:
                prices = source.price(request, rival)
                places = source.places if places is None else np.minimum(places, source.places)
            own = prices[patterns]
            dearest = max(own.tolist())
            if dearest > costs.FIRST_PORTION and not (source.is_local or portion.halves()):
                own[np.minimum(source.places[patterns], request.most) > PLACES_AT_ONCE] = inf
            offers.append((source, request, own))
            if dearest <= costs.PLANNING:
                break
            rival = prices if rival is None else np.minimum(rival, prices)
        return offers

    def _sized(self, request: Request, places: Prices | None) -> Request:
        """The request with the bytes that a local source is expected to need."""
        demand, portion = self._task.demand, request.portion
        is_for_any = demand.first or demand.detail is Detail.FIRST
        hits = (
            inf
            if places is None
            else (sum if is_for_any else min)(places[request.patterns].tolist())
        )
        apart = UNKNOWN_BYTES_A_HIT if hits == inf else portion.rows / max(hits, 0.5)
        depth = 0
        if demand.detail is Detail.FIRST:
            has_blocks = COPY in self._task.query.view.manifest.indexes
            depth = max(int(2 * apart), LEAST_DEPTH_IN_BLOCKS if has_blocks else LEAST_DEPTH)
            apart = max(apart, min(depth, portion.size / portion.scope.strings))
        return Request(*request[:3], self._wanted * self._margin * apart, depth)

    def _after_experience(self, source: Source, request: Request, rival: Prices | None) -> Prices:
        """A local source's price, raised if it has far overrun its estimates. If it hopes to stop
        before the portion's end, the time that such hopes have cost so far is added, up to what
        going on to the end would cost."""
        prices = source.price(request, rival)
        if not self._spent:
            return prices
        if request.size < request.portion.scanned(request.depth):
            to_the_end = source.price(request._replace(size=inf), rival)
            prices = np.minimum(prices + self._spent, to_the_end)
        return prices * max(self._spent / (2 * self._promised), 1)

    def _divided(self, step: Step) -> list[Work]:
        """The parts of a step that is too large to take at once."""
        source, (portion, patterns, most, *_), price = step
        if source.is_local or price <= costs.FIRST_PORTION:
            return []
        demand, done = self._task.demand, sum(map(_price_of, self.steps))
        is_huge = np.minimum(source.places[patterns], most).sum() > PLACES_AT_ONCE
        is_dear = price > max(done, costs.PLANNING * len(patterns))
        if (is_huge or is_dear) and (halves := portion.halves()):
            return [(half, patterns) for half in (halves[::-1] if demand.descending else halves)]
        if is_huge and len(patterns) > 1 and demand.first is None:
            return [(portion, some) for some in np.array_split(patterns, 2)]
        return []

    def _run(self, step: Step) -> tuple[Int64s, list[Work]]:
        """A step's matches, and what it leaves to do."""
        source, request, price = step
        task, (portion, patterns, most, size, depth) = self._task, request
        rest: Portion | None = None
        if source.is_local:
            asked = min(size, whole := portion.scanned(depth))
            size = min(size, source.bytes_at_once * task.query.workspace.threads)
            if size < whole or (size < inf and not portion.is_measured):
                portion, rest = portion.split(size, depth, task.demand.descending)
            price *= min(size / asked, 1)
            request = Request(portion, patterns, most, min(size, whole), depth)
        began = perf_counter()
        matches = source.matches(request)
        if source.is_local:
            self._spent += 1e6 * (perf_counter() - began)
            self._promised += max(price, costs.CALL)
        self.steps.append(Step(source, request, price))
        if self._missing is not None:
            found = totals(matches, HITS, task.matcher.size)
            if not source.is_local:
                # Those that need more places than it looked at are tried again from the start.
                is_short = (found < self._missing) & (source.places > most)
                matches, found[is_short] = matches[~is_short[matches[:, PATTERN]]], 0
                patterns = patterns[is_short[patterns]]
                rest = portion if len(patterns) else None
            self._missing -= found
        self._learn(len(matches), rest is not None)
        return matches, [(rest, patterns)] if rest else []

    def _learn(self, found: int, was_partial: bool) -> None:
        """A reader who comes back after enough hits wants many more. After too few, look wider."""
        self._found += found
        if self._task.demand.first and found >= self._wanted:
            self._wanted, self._margin = float(GROWTH * self._found), FIRST_MARGIN
            return
        if self._task.demand.first:
            self._wanted -= found
        if was_partial:
            self._margin *= GROWTH


def _price_of(step: Step) -> float:
    return step.price
