"""A segment: an immutable FM-index that replaces the text of a run of consecutive strings."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.fm.compression import COMPRESSIONS, FAST
from suffixdb.algorithms.fm.dead_rows import open_dead_rows
from suffixdb.algorithms.indexes.base import Index, SearchIndex
from suffixdb.algorithms.indexes.registry import COPY, index_kind
from suffixdb.algorithms.layout import open_layout
from suffixdb.algorithms.lazy import lazy
from suffixdb.algorithms.parts import Part, bounded, decoding
from suffixdb.algorithms.sequence import open_sequence
from suffixdb.algorithms.stretches import Stretches, chunks
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.line_counts import MAX_INTERVAL, LineCounts
from suffixdb.ffi.runtime import Bytes, Int64s, UInt32s
from suffixdb.ffi.search import Searcher
from suffixdb.ffi.segment import SegmentColumns, SegmentKernel

if TYPE_CHECKING:
    from suffixdb.algorithms.text.index import TextIndex

MAX_ID = 1 << 62
MAX_TABLE_DEPTH = 16


class Pieces(NamedTuple):
    """Some of a segment's strings. One whose offset is not 0 continues a string that was cut."""

    strings: UInt32s
    ids: Int64s
    offsets: Int64s
    overlaps: Int64s
    lengths: Int64s


class Segment:
    """A part that holds an FM-index, with the parts that hold its dead rows and its indexes."""

    def __init__(self, part: Part) -> None:
        self.part = part
        self.dead_parts: tuple[Part, ...] = ()
        self.index_parts: dict[str, Part] = {}
        self._indexes: dict[str, Index] = {}
        head = part.head
        with decoding("the head of a segment"):
            self.compression: str = head.get("compression", FAST)
            bwt = open_sequence(part, "bwt", head["bwt"], COMPRESSIONS[self.compression].is_small)
            layout = open_layout(part, head["layout"])
            table_bytes, depth = head["table"]
            self.first_id, self.last_id = (bounded(value, 0, MAX_ID) for value in head["ids"])
            interval = bounded(head.get("line_interval", 0), 0, MAX_INTERVAL)
            self.kernel = SegmentKernel(
                bwt,
                layout,
                SegmentColumns(*map(part.column, SegmentColumns._fields)),
                bounded(head["stride"], 0, 1 << 16),
                table_bytes,
                bounded(depth, 0, MAX_TABLE_DEPTH),
                (self.first_id, self.last_id),
                LineCounts(interval, part.column("line_feeds"), part.column("line_sums")),
            )
            self.rows = bwt.rows
            markers = bwt.counts[0] if bwt.alphabet[0] == 0 else 0
        bounded(interval & interval - 1, 0, 0)  # a power of two
        self.strings = bounded(layout.shape.strings, markers, markers)
        self.rate = layout.shape.rate
        self.samples = bounded(layout.shape.samples, self.strings, self.rows)
        bounded(layout.shape.longest, 0, self.rows - self.strings)
        self.cuts = self.kernel.columns.cuts.size // 8

    def _copy(self) -> "Segment":
        copy = object.__new__(Segment)
        vars(copy).update(vars(self))
        return copy

    def with_dead(self, parts: tuple[Part, ...]) -> "Segment":
        """This segment under other removals."""
        dead = open_dead_rows(parts, self.rows)
        changed = self._copy()
        vars(changed).pop("searcher", None)
        changed.kernel, changed.dead_parts = self.kernel.with_dead(dead), parts
        return changed

    def with_indexes(self, parts: dict[str, Part]) -> "Segment":
        changed = self._copy()
        changed.index_parts = parts
        changed._indexes = {
            kind: index
            for kind, index in list(self._indexes.items())
            if parts.get(kind) is self.index_parts[kind]
        }
        if parts.get(COPY) is not self.index_parts.get(COPY):
            copy = cast("TextIndex", changed.index(COPY)).copy if COPY in parts else None
            vars(changed).pop("searcher", None)
            changed.kernel = self.kernel.with_copy(copy)
        return changed

    def parts(self) -> tuple[Part, ...]:
        return self.part, *self.dead_parts, *self.index_parts.values()

    def index(self, kind: str) -> Index:
        index = self._indexes.get(kind)
        if index is None:
            with decoding(f"the head of a {kind} index"):
                index = self._indexes[kind] = index_kind(kind).open(self.index_parts[kind])
        return index

    @property
    def step_cost(self) -> float:
        """The time of an LF step, relative to a fast segment's. A hit takes `rate` / 2 of them."""
        return COMPRESSIONS[self.compression].step_cost

    def search_index(self, kind: str) -> SearchIndex:
        """Of any kind but the copy of the text."""
        return cast(SearchIndex, self.index(kind))

    @property
    def dead_rows(self) -> int:
        return self.kernel.dead.total

    def live_between(self, first: int, stop: int) -> int:
        """How many of these rows are live. A string's number is its end marker's row."""
        return self.kernel.count_range(first, stop, 1 << 32)

    @lazy
    def searcher(self) -> Searcher:
        return Searcher([self.kernel], alone=True)

    def rows_of(self, pattern: bytes) -> tuple[int, int]:
        """The range of rows whose suffixes start with the pattern."""
        return self.searcher.rows_of(pattern)

    def describe(self, strings: UInt32s) -> Pieces:
        return Pieces(strings, *self.kernel.describe(strings), self.kernel.layout.spans(strings)[1])

    def pieces(self, *, dead_too: bool = False) -> Iterator[Pieces]:
        """The live strings, a bounded number at a time."""
        for some in chunks(self.strings):
            strings = np.arange(some.start, some.stop, dtype=np.uint32)
            if self.dead_rows and not dead_too:
                strings = strings[~self.kernel.dead.flags(strings)]
            if len(strings):
                yield self.describe(strings)

    def read(self, stretches: Stretches, out: Bytes, workspace: Workspace) -> None:
        """Write the bytes of stretches to `out`, from the BWT or the `text` index."""
        workspace.map(lambda share: self.kernel.read(*share, out), stretches.shares())

    def walk(self, stretches: Stretches, out: Bytes | UInt32s, workspace: Workspace) -> None:
        """Write the bytes of stretches to `out`, or their rows if it holds uint32."""
        workspace.map(lambda share: self.kernel.extract(*share, out), stretches.shares())

    def decode(self, workspace: Workspace) -> Collection:
        """All the strings, the removed ones too, so that its rows are this segment's rows."""
        return live_text([self.with_dead(())], workspace)


def live_text(segments: Sequence[Segment], workspace: Workspace) -> Collection:
    """The live strings of some segments, each read from where that is quickest."""
    rows = sum(segment.rows - segment.dead_rows for segment in segments)
    strings = sum(segment.live_between(0, segment.strings) for segment in segments)
    text, ends = workspace.array(rows, np.uint8), workspace.array(strings, np.int64)
    start = done = 0
    for segment in segments:
        for some in segment.pieces():
            stretches = Stretches.whole(some.strings, some.lengths, start, gap=1)
            segment.read(stretches, text, workspace)
            found = stretches.targets + some.lengths
            start, done = int(found[-1]) + 1, bounded(done + len(found), 0, strings)
            ends[done - len(found) : done] = found
    bounded(start, rows, rows)
    bounded(done, strings, strings)
    return Collection(text, ends)
