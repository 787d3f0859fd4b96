"""Scanning: reading the text of the scope and matching it. It can answer any query."""

import numpy as np

from suffixdb.algorithms.indexes.registry import COPY
from suffixdb.algorithms.inexact.tables import joined
from suffixdb.ffi.inexact import Candidates
from suffixdb.ffi.runtime import Int64s
from suffixdb.queries import costs
from suffixdb.queries.matchers.base import Prices
from suffixdb.queries.portion import Portion
from suffixdb.queries.query import FM
from suffixdb.queries.sources.base import Detail, Request, Source, Task

SHARE_BYTES = 1 << 19
"""What one thread takes at a time."""


class Scan(Source):
    name = "decoding"
    is_local = True
    bytes_at_once = 8 * SHARE_BYTES

    @classmethod
    def serves(cls, task: Task) -> bool:
        return True

    def obeys(self, using: str) -> bool:
        return using in (FM, COPY)

    def price(self, request: Request, rival: Prices | None) -> Prices:
        """Patterns that are scanned for together share the reading."""
        task, (portion, patterns, _, size, depth) = self.task, request
        size = min(size, whole := portion.scanned(depth))
        strings = portion.scope.strings * size / whole
        are_neighbours = portion.scope.ids is None and whole >= portion.size
        reading = task.query.view.read_cost(size, 1 if are_neighbours else strings)
        reading += costs.CALL + costs.STRING * strings
        matching = size * task.matcher.byte_price
        threads = max(min(task.query.workspace.threads, size // SHARE_BYTES), 1)
        sharers = len(patterns)
        if rival is not None and sharers > 1:
            dearest = np.sort(rival[patterns])[::-1] * threads - matching
            sharers = int((dearest * np.arange(1, sharers + 1) > reading).sum()) or 1
        prices = np.full(task.matcher.size, (reading / sharers + matching) / threads)
        return task.affordable(prices, matching)

    def matches(self, request: Request) -> Int64s:
        task, (portion, patterns, _, size, depth) = self.task, request
        fold = task.demand.detail is not Detail.EACH

        def scan(share: Portion) -> Int64s:
            candidates = Candidates(share.scope.id_array())
            return task.matcher.verify(candidates, patterns, share.scope, fold, depth)

        if size < 2 * SHARE_BYTES or task.query.workspace.threads == 1:
            return scan(portion)
        shares: list[Portion] = []
        rest: Portion | None = portion
        while rest is not None:
            share, rest = rest.split(SHARE_BYTES, depth, False)
            shares.append(share)
        return joined(task.query.workspace.map(scan, shares))

    def indexes(self, request: Request) -> dict[int, str]:
        portion = request.portion
        return {
            number: COPY if COPY in segment.index_parts else FM
            for number, segment in zip(portion.numbers, portion.segments, strict=True)
        }
