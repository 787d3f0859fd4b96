"""The labels in a segment's part."""

from collections.abc import Callable, Iterable, Iterator
from itertools import compress
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.lazy import lazy
from suffixdb.algorithms.parts import Draft, MemoryRecords, Part, bounded, decoding
from suffixdb.algorithms.stretches import expand
from suffixdb.ffi.column import Column
from suffixdb.ffi.labels import CHUNK_STRINGS, LABEL_CHUNK, LabelKernel
from suffixdb.ffi.runtime import Int64s
from suffixdb.state.labels.chunks import CHUNK_BYTES, ROW_BYTES, Chunk, encode_labels
from suffixdb.state.labels.format_1 import OldChunks
from suffixdb.state.labels.model import Labels, Origin, join_labels
from suffixdb.state.labels.writing import write_chunks
from suffixdb.values import MAX_NUMBER

COLUMNS = "labels", "label_chunks", "names"


class _Chunks:
    def __init__(self, part: Part) -> None:
        self._column = part.column("labels")
        with decoding("the list of label chunks"):
            self._listed = part.column("label_chunks").array(np.uint8).view(LABEL_CHUNK)
        self.firsts: Int64s = self._listed["first"]
        self.lasts: Int64s = self._listed["last"]

    def read(self, number: int) -> Chunk:
        first_id, last_id, record, start, size, stop = self._listed[number].item()
        data = memoryview(self._column.record(record))
        bounded(stop, start + size, len(data))
        bounded(last_id, bounded(first_id, 0, MAX_NUMBER), MAX_NUMBER)
        return Chunk(first_id, last_id, data[start : start + size], data[start + size : stop])


def _kernel(chunks: Iterable[Chunk]) -> LabelKernel:
    """Labels that live in memory."""
    draft = Draft(MemoryRecords())
    write_chunks(draft, chunks)
    return LabelKernel(*map(draft.seal({}).column, COLUMNS))


class StoredLabels:
    """Those of removed strings stay until the segment is rewritten."""

    def __init__(self, part: Part) -> None:
        self.is_old = "names" not in part.shapes
        """They are in format 1."""
        self._chunks = OldChunks(part) if self.is_old else _Chunks(part)
        self._columns: list[Column] = list(map(part.column, COLUMNS))
        self._recent: tuple[int, LabelKernel] | None = None

    def __len__(self) -> int:
        return len(self._chunks.firsts)

    def chunk(self, number: int) -> Chunk:
        return self._chunks.read(number)

    def chunks(self) -> Iterator[Chunk]:
        return map(self.chunk, range(len(self)))

    def spans(self) -> list[range]:
        """The ids that each chunk covers."""
        return list(map(range, self._chunks.firsts.tolist(), (self._chunks.lasts + 1).tolist()))

    @lazy
    def kernel(self) -> LabelKernel:
        """For old labels, this converts them all."""
        return _kernel(self.chunks()) if self.is_old else LabelKernel(*self._columns)

    def kernel_for(self, id: int) -> LabelKernel:
        """One that knows at least this string. For old labels, this converts one chunk."""
        if not self.is_old or not len(self) or "kernel" in vars(self):
            return self.kernel
        number, recent = min(int(self._chunks.lasts.searchsorted(id)), len(self) - 1), self._recent
        if recent is None or recent[0] != number:
            recent = self._recent = number, _kernel([self.chunk(number)])
        return recent[1]


_opened: WeakKeyDictionary[Part, StoredLabels] = WeakKeyDictionary()


def labels_of(segment: Segment) -> StoredLabels | None:
    if "labels" not in segment.part.shapes:
        return None
    labels = _opened.get(segment.part)
    if labels is None:
        labels = _opened[segment.part] = StoredLabels(segment.part)
    return labels


def has_old_labels(segment: Segment) -> bool:
    return "labels" in segment.part.shapes and "names" not in segment.part.shapes


def are_live(segment: Segment, ids: Int64s) -> NDArray[np.bool_]:
    """Whether each of these strings, which begin in the segment, has not been removed."""
    return ~segment.kernel.dead.flags(segment.kernel.find_strings(ids))


def live_origins(segments: Iterable[Segment]) -> tuple[dict[str, list[Any]], Int64s, Int64s]:
    """The live strings that came from files, in runs of one origin. Gives a list for each field of
    the origins, all the ids, and how many of those each run has."""
    fields: dict[str, list[Any]] = {name: [] for name in Origin._fields}
    live, counts = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for segment in segments:
        stored = labels_of(segment)
        for chunk in stored.chunks() if stored else ():
            if not len(chunk.origins):
                continue
            starts, stops, *columns = chunk.origin_columns()
            runs, steps = expand(np.subtract(stops, starts))
            ids = chunk.ids()[np.take(starts, runs) + steps]
            is_live = are_live(segment, ids)
            sizes = np.bincount(runs[is_live], minlength=len(starts))
            live.append(ids[is_live])
            counts.append(sizes[sizes > 0])
            for values, column in zip(fields.values(), columns, strict=True):
                values.extend(compress(column, sizes.tolist()))
    return fields, np.concatenate(live), np.concatenate(counts)


def carry_labels(
    segments: Iterable[Segment], renumber: Callable[[Int64s], Int64s] | None = None
) -> Iterator[Chunk]:
    """The chunks for a merged segment: without the removed strings, and small ones joined."""
    waiting: list[Labels] = []
    size = 0
    for segment in segments:
        stored = labels_of(segment)
        for chunk in stored.chunks() if stored else ():
            is_live = are_live(segment, chunk.ids())
            is_large = len(is_live) > CHUNK_STRINGS // 2 or chunk.size > CHUNK_BYTES // 16
            whole = is_large and not renumber and is_live.all()
            if not whole:
                labels = chunk.decode().select(is_live)
                waiting.append(labels.renumber(renumber(labels.ids)) if renumber else labels)
                size += chunk.size + len(labels.ids) * ROW_BYTES
                size += sum(map(len, filter(None, [*labels.names, *labels.metas])))
            if waiting and (whole or size > 4 * CHUNK_BYTES):
                yield from encode_labels(join_labels(waiting))
                waiting, size = [], 0
            if whole:
                yield chunk
    if waiting:
        yield from encode_labels(join_labels(waiting))
