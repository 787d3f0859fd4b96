"""A portion: some of a scope, with the segments that it lies in. Each is planned by itself."""

from itertools import pairwise

import numpy as np

from suffixdb.algorithms.lazy import lazy
from suffixdb.algorithms.stretches import CHUNK
from suffixdb.ffi.matches import ANYWHERE
from suffixdb.ffi.runtime import Int64s
from suffixdb.queries.scope import Scope
from suffixdb.state.view import View

MEASURED_STRINGS = 64
"""The size of more is estimated from the mean, which spares looking up each."""


class Portion:
    def __init__(self, view: View, scope: Scope) -> None:
        self.view, self.scope = view, scope
        first_id, stop_id = scope.first_id, scope.stop_id
        numbers = [
            number
            for number, segment in enumerate(view.segments)
            if first_id <= segment.last_id and segment.first_id < stop_id and first_id < stop_id
        ]
        self.numbers = range(numbers[0], numbers[-1] + 1) if numbers else range(0)
        self.segments = segments = view.segments[self.numbers.start : self.numbers.stop]
        self.rows = sum([segment.rows for segment in segments])
        """Of those segments: about their bytes."""
        self.is_whole = not segments or (
            scope.ids is None
            and first_id <= segments[0].first_id
            and segments[-1].last_id < stop_id
            and scope.has_whole_strings
        )
        """Whether all of their text is in the scope."""

    @lazy
    def size(self) -> float:
        """About the bytes in the scope, and at least 1."""
        scope, segments = self.scope, self.segments
        if self.is_whole:
            return max(self.rows, 1)
        if scope.strings <= MEASURED_STRINGS:
            return max(int(self._sizes(scope.id_array()).sum()), 1)
        if scope.ids is None:
            among = segments[-1].last_id + 1 - segments[0].first_id
        else:
            among = sum(segment.strings for segment in segments)
        return max(self.rows * min(scope.strings / among, 1), 1)

    @property
    def is_measured(self) -> bool:
        """Whether `size` is more than an estimate."""
        return self.is_whole or self.scope.strings <= MEASURED_STRINGS

    def scanned(self, depth: int) -> float:
        """About the bytes that a scan reads, if it leaves each string at that depth."""
        return min(self.size, depth * self.scope.strings) if depth else self.size

    def _sizes(self, ids: Int64s) -> Int64s:
        """For some of the scope's strings in a row: the offsets at which a match may start."""
        scope, sizes = self.scope, self.view.lengths(ids)
        if not scope.has_whole_strings and len(ids):
            np.minimum(sizes, scope.stop, out=sizes)
            if ids[-1] == scope.stop_id - 1:
                sizes[-1] = min(sizes[-1], scope.last + 1)
            if ids[0] == scope.first_id:
                sizes[0] -= scope.start
        return np.maximum(sizes, 0, out=sizes)

    def halves(self) -> list["Portion"]:
        """Divided between two segments that share no string, if it has such. Else empty."""
        segments, rows, edges = self.segments, 0, []
        for before, after in pairwise(segments):
            rows += before.rows
            if before.last_id < after.first_id:
                edges.append((abs(2 * rows - self.rows), after.first_id))
        if not edges:
            return []
        edge = min(edges)[1]
        return [
            Portion(self.view, self.scope.between(*ids)) for ids in ((0, edge), (edge, ANYWHERE))
        ]

    def split(self, size: float, depth: int, from_end: bool) -> tuple["Portion", "Portion | None"]:
        """About the first `size` bytes, or the last, and the rest if there is any.

        With a `depth`, no string counts for more than that. Then, or from the end, none is cut.
        """
        scope, count = self.scope, self.scope.strings
        mean = min(self.size / count, depth or ANYWHERE)
        most = min(int(2 * size / mean) + MEASURED_STRINGS // 4, CHUNK)
        ids = scope.id_array(slice(-most, None) if from_end else slice(most))
        sizes = self._sizes(ids)
        if depth:
            np.minimum(sizes, depth, out=sizes)
        ends = (sizes[::-1] if from_end else sizes).cumsum()
        taken = min(int(ends.searchsorted(int(size))), len(ids) - 1)
        edge = ids.item(-1 - taken) if from_end else ids.item(taken) + 1
        before, after = scope.between(0, edge), scope.between(edge, ANYWHERE)
        if not (depth or from_end) and (over := ends.item(taken) - int(size)) > max(size, 1):
            after = scope.between(edge - 1, ANYWHERE)
            offset = after.start + sizes.item(taken) - over
            before, after = before._replace(last=offset - 1), after._replace(start=offset)
        head, rest = (after, before) if from_end else (before, after)
        return Portion(self.view, head), Portion(self.view, rest) if rest.strings else None
