"""What can still be read of one segment, from whichever of its records and indexes have it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.fm.dead_rows import BITS, SPARSE, kind_of, recent_run, sparse_of
from suffixdb.algorithms.fm.segment import Pieces, Segment
from suffixdb.algorithms.indexes.registry import index_kind
from suffixdb.algorithms.layout import open_layout
from suffixdb.algorithms.parts import MAX_RECORDS, Part, bounded, decoding
from suffixdb.algorithms.sequence import MAX_ROWS
from suffixdb.algorithms.stretches import Stretches, chunks, group
from suffixdb.errors import CorruptStoreError
from suffixdb.ffi.dead import DeadRows
from suffixdb.ffi.layout import Layout
from suffixdb.ffi.runtime import Bytes, Int64s, UInt32s
from suffixdb.ffi.segment import RUN
from suffixdb.storage.manifest import SegmentParts
from suffixdb.upkeep.contents import Contents

Result = TypeVar("Result")
Flags = NDArray[np.bool_]
Extract = Callable[[UInt32s, Int64s, Int64s], bytes]
_WAYS = 8
_BYTES_AT_ONCE = 1 << 20
_DEFAULT_RATE = 32


def attempt(action: Callable[[], Result]) -> Result | None:
    with suppress(CorruptStoreError), decoding("a record"):
        return action()
    return None


def _where_possible(action: Callable[[Int64s], object], items: Int64s) -> Int64s:
    """Apply `action` to as many of the items as it can take, and return the others."""
    if not len(items) or attempt(lambda: [action(items)]) is not None:
        return items[:0]
    if len(items) == 1:
        return items
    smaller = chunks(len(items), -(-len(items) // _WAYS))
    return np.concatenate([_where_possible(action, items[some]) for some in smaller])


def _walk(segment: Segment, strings: UInt32s, starts: Int64s, stops: Int64s) -> bytes:
    text = np.empty(stops.sum(), np.uint8)
    segment.kernel.extract(*Stretches.whole(strings, stops), text)
    return text.tobytes()


class Remains:
    def __init__(self, contents: Contents, parts: SegmentParts) -> None:
        self.number = parts.segment
        self.part = self._part(contents, parts.segment)
        self.segment = attempt(lambda: Segment(self.part))
        self.rate = self.segment.rate if self.segment else _DEFAULT_RATE
        self._layouts: list[Layout] = []
        self._copies: list[Extract] = []
        self._walks: list[Extract] = []
        if self.segment:
            self._layouts.append(self.segment.kernel.layout)
            self._walks.append(partial(_walk, self.segment))
            if self.segment.kernel.stride:  # a walk from a string's end needs no inverse samples
                bare = Part(self.part.source, {**self.part.head, "stride": 0})
                self._walks.append(partial(_walk, Segment(bare)))
        for kind, number in sorted(parts.indexes.items(), reverse=True):
            attempt(partial(self._add_index, contents, kind, number))
        self.strings = self._layouts[0].shape.strings if self._layouts else 0
        self.runs = attempt(self._read_runs)
        if self.runs is None and self.is_uncut and self.segment:
            first, last = self.segment.first_id, self.segment.last_id
            if last - first + 1 == self.strings:
                self.runs = np.array([(0, 0, first, 0)], RUN)
        self._dead = [self._part(contents, number) for number in parts.dead]
        self._dead += recent_run(parts.recent)

    @staticmethod
    def _part(contents: Contents, number: int) -> Part:
        return (
            attempt(lambda: contents.part(number))
            or attempt(lambda: contents.headless_part(number))
            or contents.headless_part(-1)
        )

    def _add_index(self, contents: Contents, kind: str, number: int) -> None:
        part = contents.part(number)
        self._copies.append(index_kind(kind).open(part).extract)
        self._layouts.append(open_layout(part, part.head["layout"]))

    def _read_runs(self) -> NDArray[np.void] | None:
        runs = self.part.column("runs").array(np.uint8).view(RUN)
        ordered = (runs["string"][1:] > runs["string"][:-1]).all() and runs["string"][0] == 0
        return runs if ordered and (runs["id"] >= 0).all() else None

    @property
    def is_uncut(self) -> bool:
        return self.segment is not None and not self.segment.cuts

    @property
    def may_continue(self) -> bool:
        """Whether it may begin with the rest of an earlier segment's last string."""
        return not self.is_uncut if self.runs is None else bool(self.runs["offset"][0])

    def pieces(self, runs: NDArray[np.void]) -> Iterator[tuple[Pieces, Flags]]:
        """Those not known to be removed, and which of them may be. A lost length is -1."""
        for some in chunks(self.strings):
            strings = np.arange(some.start, some.stop, dtype=np.uint32)
            dead, doubtful = self._removed(strings)
            strings, doubtful = strings[~dead], doubtful[~dead]
            own = runs[runs["string"].searchsorted(strings, "right") - 1]
            steps = strings.astype(np.int64) - own["string"]
            offsets, overlaps = (own[name] * (steps == 0) for name in ("offset", "overlap"))
            described = own["id"] + steps, offsets, overlaps.astype(np.int64)
            yield Pieces(strings, *described, self._lengths(strings)), doubtful

    def _open_dead(self, part: Part) -> DeadRows:
        """Only a sparse bitvector needs its head."""
        column = part.column(kind := kind_of(part))
        bounded(column.count, 1, MAX_RECORDS)
        if kind == SPARSE:
            return DeadRows(1, None, (), [sparse_of(part, bounded(part.head["rows"], 1, MAX_ROWS))])
        return DeadRows(1, column, ()) if kind == BITS else DeadRows(1, None, [column])

    def _removed(self, strings: UInt32s) -> tuple[Flags, Flags]:
        dead, doubtful = np.zeros((2, len(strings)), np.bool_)
        for part in self._dead:
            if (rows := attempt(partial(self._open_dead, part))) is None:
                doubtful[:] = True
                continue

            def read(some: Int64s, rows: DeadRows = rows) -> None:
                dead[some] |= rows.flags(strings[some])

            doubtful[_where_possible(read, np.arange(len(strings)))] = True
        return dead, doubtful

    def _lengths(self, strings: UInt32s) -> Int64s:
        lengths, left = np.full(len(strings), -1, np.int64), np.arange(len(strings))
        for layout in self._layouts:

            def read(some: Int64s, layout: Layout = layout) -> None:
                lengths[some] = layout.spans(strings[some])[1]

            left = _where_possible(read, left)
        return lengths

    def read(self, strings: UInt32s, lengths: Int64s) -> tuple[Bytes, Flags]:
        """The text of those strings that can be read, joined, and which they are."""
        known = lengths >= 0
        lengths = lengths * known
        text, starts = np.empty(lengths.sum(), np.uint8), lengths.cumsum() - lengths

        def read(extract: Extract, some: Int64s) -> None:
            sizes = lengths[some]
            found = np.frombuffer(extract(strings[some], np.zeros_like(sizes), sizes), np.uint8)
            if some[-1] - some[0] + 1 == len(some):
                text[starts[some[0]] : starts[some[-1]] + sizes[-1]] = found
            else:
                shifts = starts[some] - (sizes.cumsum() - sizes)
                text[np.arange(len(found)) + shifts.repeat(sizes)] = found

        for batch in group(lengths, _BYTES_AT_ONCE):
            left = batch.start + np.flatnonzero(known[batch])
            for extract in *self._copies, *self._walks:
                left = _where_possible(partial(read, extract), left)
            known[left] = False
        return (text if known.all() else text[known.repeat(lengths)]), known
