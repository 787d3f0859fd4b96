"""One state of a store, opened: its segments, and the way from ids to their strings."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from suffixdb.algorithms.fm.dead_rows import recent_rows, recent_run
from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.lazy import lazy
from suffixdb.algorithms.parts import Part, bounded
from suffixdb.algorithms.stretches import Stretches, chunks, expand
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.reading import Read, line_points, read_cost, split, string_lengths
from suffixdb.ffi.runtime import Buffer, Bytes, Int64s
from suffixdb.ffi.search import Searcher
from suffixdb.ffi.store_map import PartKey
from suffixdb.reports import Stats
from suffixdb.results import Entry
from suffixdb.state.filters.filter import Filter
from suffixdb.state.filters.passing import Answers, passing_ids
from suffixdb.state.journal import index_journal
from suffixdb.state.labels.lookup import LabelLookup
from suffixdb.storage.environment import Environment
from suffixdb.storage.manifest import MAX_JOURNAL_BYTES, Manifest, SegmentParts
from suffixdb.storage.records import Key

_READ_MICROSECONDS = 5.0
_SHARE_MICROSECONDS, _SHARES_A_THREAD = 1000, 4
"""Less work than that is not worth a thread."""
_FEW_BYTES, _STRETCH_BYTES = 1 << 15, 64


class StoredRecords:
    """The records of one committed part."""

    def __init__(self, environment: Environment, part: int) -> None:
        self._environment = environment
        self.part = part
        self.key = PartKey(environment.map, part)

    def read(self, column: str, number: int) -> Buffer:
        return self._environment.read(Key(self.part, column, number))


def number_of(part: Part) -> int:
    """0 for one that is made from the manifest, and is not in the file."""
    return getattr(part.source, "part", 0)


def records_read(part: Part) -> list[tuple[str, int]]:
    """Those read from the file so far."""
    return part.fetched() if number_of(part) else []


def parts_of(segment: Segment) -> SegmentParts:
    indexes = {kind: number_of(part) for kind, part in segment.index_parts.items()}
    dead = tuple(filter(None, map(number_of, segment.dead_parts)))
    return SegmentParts(number_of(segment.part), dead, indexes, recent_rows(segment.dead_parts))


def open_segment(
    environment: Environment, wanted: SegmentParts, known: Segment | None = None
) -> Segment:
    """`known` is the same segment in another state. What it has read is not read again."""
    if known is not None and parts_of(known) == wanted:
        return known
    opened = {number_of(part): part for part in known.parts()} if known else {}

    def part(number: int) -> Part:
        return opened.get(number) or Part(StoredRecords(environment, number))

    segment = known or Segment(part(wanted.segment))
    indexes = {kind: part(number) for kind, number in wanted.indexes.items()}
    dead = *map(part, wanted.dead), *recent_run(wanted.recent)
    return segment.with_dead(dead).with_indexes(indexes)


class View:
    def __init__(
        self, environment: Environment, manifest: Manifest, stored: Sequence[Segment]
    ) -> None:
        self.environment = environment
        self.manifest = manifest
        self.stored = tuple(stored)
        """The segments that the manifest lists."""
        self._searchers: dict[tuple[str, int], Searcher] = {}

    @classmethod
    def open(
        cls, environment: Environment, manifest: Manifest, previous: "View | None" = None
    ) -> "View":
        if previous is not None and previous.manifest == manifest:
            return previous
        known = {number_of(one.part): one for one in previous.stored} if previous else {}
        segments = [
            open_segment(environment, parts, known.get(parts.segment))
            for parts in manifest.segments
        ]
        last_id = 0
        for segment in segments:
            bounded(segment.first_id, last_id, segment.last_id)
            last_id = bounded(segment.last_id, 0, manifest.first_waiting_id - 1)
        return cls(environment, manifest, segments)

    def unread(self) -> "View":
        """The same state, with none of its records read yet."""

        def again(part: Part) -> Part:
            return Part(part.source, part.head)

        segments = [
            Segment(again(one.part))
            .with_dead(tuple(map(again, one.dead_parts)))
            .with_indexes({kind: again(part) for kind, part in one.index_parts.items()})
            for one in self.stored
        ]
        return View(self.environment, self.manifest, segments)

    @lazy
    def segments(self) -> tuple[Segment, ...]:
        """The stored ones, and then the journal's, which has no labels."""
        waiting = [index_journal(self.manifest, self.environment)] if self.manifest.journal else []
        return *self.stored, *waiting

    @lazy
    def searcher(self) -> Searcher:
        return Searcher([segment.kernel for segment in self.segments])

    @lazy
    def _stored_searcher(self) -> Searcher:
        return Searcher([segment.kernel for segment in self.stored])

    def _searcher_for(self, ids: Int64s) -> Searcher:
        """One that has these strings. It spares building the journal's segment if it can."""
        if self.manifest.journal and ids.max(initial=-1) >= self.manifest.first_waiting_id:
            return self.searcher
        return self._stored_searcher

    def searcher_with(self, kind: str, many_hits: int) -> Searcher:
        """A `Searcher` that uses the suffix arrays of one kind of index."""
        searcher = self._searchers.get((kind, many_hits))
        if searcher is None:
            arrays = [
                segment.search_index(kind).suffix_array if kind in segment.index_parts else None
                for segment in self.segments
            ]
            searcher = Searcher(self.searcher.segments, arrays=arrays, many_hits=many_hits)
            self._searchers[kind, many_hits] = searcher
        return searcher

    @lazy
    def has_cuts(self) -> bool:
        return any(segment.cuts for segment in self.stored)

    @lazy
    def _most_rows(self) -> int:
        return sum(segment.rows for segment in self.stored) + MAX_JOURNAL_BYTES

    def _segments_up_to(self, id: int) -> tuple[Segment, ...]:
        return self.stored if id < self.manifest.first_waiting_id else self.segments

    def _spread(self, ids: Int64s) -> Iterator[tuple[Segment, Int64s]]:
        """Each segment that may hold some of the ids, and their places in `ids`."""
        if not len(ids):
            return
        low, high = (ids.item(),) * 2 if len(ids) == 1 else (int(ids.min()), int(ids.max()))
        for segment in self._segments_up_to(high):
            if segment.first_id <= high and low <= segment.last_id:
                if segment.first_id <= low and high <= segment.last_id:
                    yield segment, np.arange(len(ids))
                    continue
                places = ((ids >= segment.first_id) & (ids <= segment.last_id)).nonzero()[0]
                if len(places):
                    yield segment, places

    def lengths(self, ids: Int64s) -> Int64s:
        """The length of each string, or -1 if it is unknown or removed."""
        return string_lengths(self._searcher_for(ids), ids)

    def length(self, id: int) -> int:
        for segment in reversed(self._segments_up_to(id)):
            if segment.first_id <= id <= segment.last_id:
                if (length := segment.kernel.stored_length(id)) is not None:
                    return length
                break
        raise KeyError(id)

    def segment_of(self, id: int) -> Segment:
        """Where a live string begins."""
        return next(segment for segment in self._segments_up_to(id) if id <= segment.last_id)

    def pieces_of(self, ids: Int64s) -> Iterator[tuple[Segment, Int64s]]:
        """Each segment that holds some of these live strings, and its numbers for their pieces."""
        for segment, places in self._spread(ids):
            if len(ids) == 1:
                yield (
                    segment,
                    np.arange(*segment.kernel.strings_between(ids.item(), ids.item() + 1)),
                )
                continue
            firsts, stops = (segment.kernel.find_strings(ids[places] + n) for n in (0, 1))
            items, steps = expand(np.maximum(stops.astype(np.int64) - firsts, 0))
            yield segment, firsts[items] + steps

    def stretches(
        self, ids: Int64s, starts: Int64s, stops: Int64s, targets: Int64s
    ) -> Iterator[tuple[Segment, Stretches]]:
        """Where the bytes from `starts` to `stops` of live strings lie."""
        for segment, places in self._spread(ids):
            find = segment.kernel.find_strings
            strings = find(ids[places])
            if not self.has_cuts:
                yield segment, Stretches(strings, starts[places], stops[places], targets[places])
                continue
            firsts = np.maximum(find(ids[places], starts[places] + 1).astype(np.int64) - 1, strings)
            items, steps = expand(np.maximum(find(ids[places], stops[places]) - firsts, 0))
            pieces = segment.describe((firsts[items] + steps).astype(np.uint32))
            places = places[items]
            # Where pieces overlap, two of them write the same bytes to the same place.
            begins = np.clip(starts[places] - pieces.offsets, 0, pieces.lengths)
            ends = np.clip(stops[places] - pieces.offsets, begins, pieces.lengths)
            to = np.where(
                begins < ends, targets[places] + pieces.offsets + begins - starts[places], 0
            )
            yield segment, Stretches(pieces.strings, begins, ends, to)

    def read(
        self, ids: Int64s, starts: Int64s, stops: Int64s, workspace: Workspace | None
    ) -> tuple[Bytes, Int64s]:
        """Stretches of live strings, joined, and where each begins. They must lie in bounds.

        Each comes from the BWT or the `text` index, whichever is cheaper, and those in the order
        of ids and offsets are quickest. Without a workspace, this thread reads them all.
        """
        read = Read(self._searcher_for(ids), ids, starts, stops, self._most_rows)
        size = len(read.text)
        if workspace is None or size + _STRETCH_BYTES * len(ids) < _FEW_BYTES:
            read.fill(slice(0, size))
        else:
            worth = int(self.read_cost(size, len(ids)) // _SHARE_MICROSECONDS)
            shares = max(min(worth, _SHARES_A_THREAD * workspace.threads), 1)
            workspace.map(read.fill, chunks(size, size // shares + 1))
        return read.text, read.targets

    def read_each(
        self, ids: Int64s, starts: Int64s, stops: Int64s, workspace: Workspace
    ) -> list[bytes]:
        """As `read`, with each stretch apart."""
        return split(*self.read(ids, starts, stops, workspace))

    def read_cost(self, size: float, stretches: float = 1, segment: Segment | None = None) -> float:
        """The microseconds that one thread takes to `read` so many bytes in so many stretches,
        scattered over one segment or all of them. Neighbouring strings count as one stretch."""
        searcher = segment.searcher if segment else self._stored_searcher
        return _READ_MICROSECONDS + read_cost(searcher, size, stretches)

    def line_points(self, ids: Int64s, offsets: Int64s) -> tuple[Int64s, Int64s]:
        """For offsets in live strings: the nearest offset at or before each at which the line
        feeds so far are known, and their number. In a segment of format 1 that is the start."""
        return line_points(self._searcher_for(ids), ids, offsets)

    def id_batches(self) -> Iterator[Int64s]:
        """The ids of the live strings, in order."""
        for segment in self.segments:
            for pieces in segment.pieces():
                yield pieces.ids[pieces.offsets == 0]

    @lazy
    def labels(self) -> LabelLookup:
        return LabelLookup(self.stored, self.manifest)

    def describe_many(self, ids: Sequence[int]) -> list[Entry]:
        """In the order asked. An id that is no live string is a `KeyError`."""
        return self.labels.describe_many(ids)

    def passing(self, filter: Filter) -> Int64s:
        """The ascending ids of the live strings that pass a filter. The array is read-only."""
        return self._answers.get(filter, partial(passing_ids, self.stored, self.manifest))

    @lazy
    def _answers(self) -> Answers:
        return Answers()

    def stats(self) -> Stats:
        dead_bytes = sum(
            one.dead_rows - (one.strings - one.live_between(0, one.strings)) for one in self.stored
        )
        return {
            "strings": self.manifest.strings,
            "text_bytes": self.manifest.text_bytes,
            "segments": len(self.stored) + bool(self.manifest.journal),
            "dead_bytes": dead_bytes,
            "file_bytes": self.environment.file_bytes(),
            "format_version": self.manifest.format,
            "compression": self.manifest.compression,
            "indexes": {kind: dict(options) for kind, options in self.manifest.indexes.items()},
        }
