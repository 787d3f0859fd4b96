"""One exact pattern, segment by segment: within a scope, in order, or by an optional index."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.indexes.base import Places, Question, Region
from suffixdb.algorithms.lazy import lazy
from suffixdb.algorithms.stretches import Stretches
from suffixdb.ffi.runtime import Int64s
from suffixdb.ffi.search import Patterns, Search, scan
from suffixdb.queries import planner
from suffixdb.queries.arguments import Query
from suffixdb.queries.room import require_room
from suffixdb.queries.scope import Scope
from suffixdb.state.view import View

Found: TypeAlias = tuple[Int64s, Int64s]
"""Ids and offsets."""

NOTHING: Found = np.empty(0, np.int64), np.empty(0, np.int64)
_ALL = 1 << 62
_IN_ORDER_FIRST = 64
"""The hits that the reader of an iterator is taken to want."""


def join(batches: list[Found]) -> Found:
    if len(batches) == 1:
        return batches[0]
    ids, offsets = zip(NOTHING, *batches, strict=True)
    return np.concatenate(ids), np.concatenate(offsets)


def in_order(found: Found) -> Found:
    ids, offsets = found
    if len(ids) and (ids.max() - (low := ids.min()) | offsets.max()) >> 31 == 0:
        keys = np.sort(ids - low << 32 | offsets)
        return (keys >> 32) + low, keys & 0xFFFFFFFF
    order = np.lexsort((offsets, ids))
    return ids[order], offsets[order]


class Task(NamedTuple):
    number: int
    segment: Segment
    region: Region | None


class Lookup:
    """Matches inside a piece come from the index chosen for its segment. Those that span a cut
    always come from the FM-index."""

    def __init__(self, view: View, pattern: bytes, query: Query) -> None:
        self._view = view
        self._pattern = pattern
        self._scope, self._using = query.scope, query.using
        self.choices: dict[int, str] = {}
        """By segment: what answered."""

    def count(self) -> int:
        if self._scope is not None and (total := self._count_in_a_list(self._scope)) is not None:
            return total
        total = len(self._crossings[0])
        for task in self._tasks():
            choice = self._choose(task, 0, ordered=False)
            count = self._count_without_places(task, choice)
            if count is None:
                count = sum(len(ids) for ids, _ in self._hits(task, choice, _ALL, ordered=False))
            total += count
        return total

    def _count_in_a_list(self, scope: Scope) -> int | None:
        """A k-gram in one whole string: two searches in its list cost less than planning does."""
        view, id = self._view, scope.ids.start
        if "kgram" not in view.manifest.indexes or self._using not in (None, "kgram"):
            return None
        if scope.ids.stop != id + 1 or scope.cuts_short or view.has_cuts:
            return None
        for number, segment in enumerate(view.stored):
            if segment.first_id <= id <= segment.last_id and "kgram" in segment.index_parts:
                index = segment.index("kgram")
                if len(self._pattern) != index.gram_length:
                    break
                self.choices[number] = "kgram"
                first, stop = segment.kernel.strings_between(id, id + 1)
                if segment.dead_rows and not segment.live_between(first, stop):
                    return 0
                return index.count(self._pattern, Region((first, 0), (stop, 0)))
        return None

    def locate(self, limit: int | None) -> Found:
        batches, found, wanted = [self._crossings], len(self._crossings[0]), limit or _ALL
        for task in self._tasks() if limit != 0 else ():
            if found >= wanted:
                break
            choice = self._choose(task, wanted - found, ordered=False)
            if task.region is None and choice != planner.FM:
                require_room(found + min(wanted, self._count_without_places(task, choice) or 0))
            for batch in self._hits(task, choice, wanted - found, ordered=False):
                batches.append(batch)
                found += len(batch[0])
                if found >= wanted:
                    break
        ids, offsets = join(batches)
        return in_order((ids[:limit], offsets[:limit]))

    def in_order(self) -> Iterator[Found]:
        ids, offsets = self._crossings
        for task in self._tasks():
            choice = self._choose(task, _IN_ORDER_FIRST, ordered=True)
            for batch in self._hits(task, choice, _ALL, ordered=True):
                if len(ids) and len(batch[0]):
                    last_id, last_offset = batch[0][-1], batch[1][-1]
                    due = np.count_nonzero(
                        (ids < last_id) | (ids == last_id) & (offsets < last_offset)
                    )
                    batch = in_order(join([batch, (ids[:due], offsets[:due])]))
                    ids, offsets = ids[due:], offsets[due:]
                yield batch
        yield ids, offsets

    def batches(self, wanted: int | None) -> Iterator[Found]:
        """All hits. They come in order within a segment if only about `wanted` will be read."""
        yield self._crossings
        ordered = wanted is not None
        for task in self._tasks():
            choice = self._choose(task, wanted or _ALL, ordered=ordered)
            yield from self._hits(task, choice, _ALL, ordered=ordered)

    @lazy
    def _search(self) -> Search:
        return Search(self._view.searcher, Patterns.one(self._pattern))

    @lazy
    def _crossings(self) -> Found:
        if not self._view.has_cuts:
            return NOTHING
        _, numbers, strings, before = self._search.crossings().T
        batches = []
        for number in np.unique(numbers).tolist():
            here = numbers == number
            ids, offsets, _ = self._view.segments[number].kernel.describe(strings[here])
            batches.append((ids, offsets - before[here]))
        return self._in_scope(join(batches))

    def _in_scope(self, found: Found) -> Found:
        if self._scope is None:
            return found
        keep = self._scope.holds(*found, len(self._pattern))
        return found[0][keep], found[1][keep]

    def _tasks(self) -> Iterator[Task]:
        scope = self._scope
        for number, segment in enumerate(self._view.segments):
            if scope is None or scope.covers(segment):
                yield Task(number, segment, None)
            elif scope.meets(segment):
                region = scope.region(segment, len(self._pattern))
                if region.start < region.stop:
                    yield Task(number, segment, region)

    def _fm_rows(self, task: Task) -> tuple[int, int]:
        # One search serves every segment, unless the others are unwanted or to stay unread.
        alone = self._using not in (None, planner.FM) or planner.is_larger_than_memory(self._view)
        if alone or (task.region and not self._view.has_cuts):
            return task.segment.rows_of(self._pattern)
        low, high = self._search.ranges[0, task.number].tolist()
        return low, high

    def _choose(self, task: Task, wanted: int, *, ordered: bool) -> str:
        number, segment, region = task
        choice = planner.settled_choice(self._view, segment, self._using)
        if choice is None and region is None and not (wanted and segment.index_parts):
            choice = planner.FM
        if choice is None:
            low, high = self._fm_rows(task)
            share = 1.0 if region is None else _share(segment, region)
            hits = high - low
            question = Question(len(self._pattern), hits, min(wanted, hits), ordered, share)
            choice = planner.cheapest(segment, question, self._using) if hits else planner.FM
        self.choices[number] = planner.FM if choice == planner.DECODE else choice
        return choice

    def _count_without_places(self, task: Task, choice: str) -> int | None:
        _, segment, region = task
        index = segment.index(choice) if choice in segment.index_parts else None
        if region is None:
            rows = index.rows(self._pattern) if index else self._fm_rows(task)
            if rows is not None:
                return segment.kernel.count_range(*rows, len(self._pattern))
        if index is None or segment.kernel.columns.overlaps.size:
            return None
        first, stop = _strings(segment, region)
        if segment.dead_rows and segment.live_between(first, stop) < stop - first:
            return None
        if self._scope is not None and self._scope.ids.step > 1:
            return None
        return index.count(self._pattern, region)

    def _hits(self, task: Task, choice: str, wanted: int, *, ordered: bool) -> Iterator[Found]:
        _, segment, region = task
        if choice == planner.FM:
            yield from self._fm_hits(task, wanted)
            return
        if choice in segment.index_parts:
            batches = segment.index(choice).places(self._pattern, region, ordered=ordered)
        else:
            batches = iter([_decode_and_scan(segment, region, self._pattern)])
        for places in batches:
            found = segment.kernel.resolve(*places, len(self._pattern))
            yield self._in_scope(found) if region else found

    def _fm_hits(self, task: Task, wanted: int) -> Iterator[Found]:
        """All at once and in order, unless a few are wanted from a region."""
        _, segment, region = task
        low, high = self._fm_rows(task)
        size = high - low if region else wanted
        if region and wanted < size:
            size = 4 * wanted
        while low < high:
            stop = min(low + size, high) if region else high
            count = segment.kernel.count_range(low, stop, len(self._pattern))
            count = count if region else min(count, wanted)
            if count:
                require_room(count)
                found = segment.searcher.locate_range(low, stop, len(self._pattern), count)
                yield self._in_scope(found)
            low, size = stop, 4 * size


def _strings(segment: Segment, region: Region | None) -> tuple[int, int]:
    """The strings that a region touches."""
    if region is None:
        return 0, segment.strings
    return region.start[0], region.stop[0] + (region.stop[1] > 0)


def _share(segment: Segment, region: Region) -> float:
    first, stop = _strings(segment, region)
    span = segment.kernel.layout.span
    last_start, last_length = span(stop - 1)
    start = (last_start if first == stop - 1 else span(first)[0]) + region.start[1]
    return (last_start + (region.stop[1] or last_length) - start) / (segment.samples * segment.rate)


def _decode_and_scan(segment: Segment, region: Region | None, pattern: bytes) -> Places:
    strings = np.arange(*_strings(segment, region), dtype=np.uint32)
    stops = segment.kernel.layout.spans(strings)[1]
    starts = np.zeros_like(stops)
    if region is not None:
        starts[0] = region.start[1]
        if region.stop[1]:
            stops[-1] = min(stops[-1], region.stop[1] + len(pattern) - 1)
    sizes = stops - starts
    ends = sizes.cumsum()
    text = np.empty(ends[-1], np.uint8)
    segment.kernel.extract(*Stretches(strings, starts, stops, ends - sizes), text)
    found = scan(text, pattern)
    which = ends.searchsorted(found, "right")
    left = ends[which] - found
    whole = left >= len(pattern)
    return Places(strings[which[whole]], (stops[which] - left)[whole].astype(np.uint32))
