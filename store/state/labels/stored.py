"""The labels in a segment's part: the columns `labels` and `label_chunks`."""

from collections.abc import Callable, Iterable, Iterator
from weakref import WeakKeyDictionary

import numpy as np

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.lazy import lazy
from suffixdb.algorithms.parts import Part, PartWriter, decoding
from suffixdb.ffi.runtime import Int64s, UInt32s
from suffixdb.state.labels.chunks import CHUNK_BYTES, Chunk, encode_labels
from suffixdb.state.labels.model import Labels, join_labels

_SMALL_CHUNK_BYTES = 1 << 10
_HASH_MASK = (1 << 32) - 1


def write_chunks(writer: PartWriter, chunks: Iterable[Chunk]) -> None:
    for first_id, last_id, payload in chunks:
        writer.append("labels", payload)
        writer.append("label_chunks", np.array([first_id, last_id, len(payload)], np.int64))


class StoredLabels:
    """Those of removed strings stay until the segment is rewritten."""

    def __init__(self, part: Part) -> None:
        self._column = part.column("labels")
        with decoding("the list of label chunks"):
            listed = part.column("label_chunks").array(np.int64).reshape(-1, 3)
        self._firsts, self._lasts, self._sizes = listed.T.copy()
        self._stops = self._sizes.cumsum()
        self._recent: tuple[int, Labels] | None = None

    def chunk(self, number: int) -> Chunk:
        stop = int(self._stops[number])
        payload = self._column.read(stop - int(self._sizes[number]), stop)
        return Chunk(int(self._firsts[number]), int(self._lasts[number]), payload)

    def _decode(self, number: int) -> Labels:
        recent = self._recent
        if recent is None or recent[0] != number:
            recent = self._recent = number, self.chunk(number).decode()
        return recent[1]

    def spans(self) -> list[range]:
        """The ids that each chunk covers."""
        return list(map(range, self._firsts.tolist(), (self._lasts + 1).tolist()))

    def chunks(self) -> Iterator[Chunk]:
        return map(self.chunk, range(len(self._firsts)))

    def lookup(self, id: int) -> tuple[Labels, int] | None:
        """The labels that hold a string's, and its place among them."""
        number = int(self._lasts.searchsorted(id))
        if number == len(self._lasts) or self._firsts[number] > id:
            return None
        labels = self._decode(number)
        at = int(labels.ids.searchsorted(id))
        return (labels, at) if labels.ids[at] == id else None

    @lazy
    def _hashes(self) -> tuple[UInt32s, Int64s]:
        """A hash of every name, and where each chunk's end. Made by the first `find`."""
        hashes = [
            np.fromiter(map(hash, chunk.decode().keys()), np.int64).astype(np.uint32)
            for chunk in self.chunks()
        ]
        stops = np.cumsum([len(some) for some in hashes], dtype=np.int64)
        return np.concatenate([np.empty(0, np.uint32), *hashes]), stops

    def find(self, name: str) -> Iterator[Int64s]:
        hashes, stops = self._hashes
        own, file = hash(name) & _HASH_MASK, hash(name.rpartition(":")[0]) & _HASH_MASK
        places = np.flatnonzero((hashes == own) | (hashes == file))
        for number in sorted(set(stops.searchsorted(places, "right").tolist())):
            yield self._decode(number).find(name)


_opened: WeakKeyDictionary[Part, StoredLabels] = WeakKeyDictionary()


def labels_of(segment: Segment) -> StoredLabels | None:
    if "labels" not in segment.part.shapes:
        return None
    labels = _opened.get(segment.part)
    if labels is None:
        labels = _opened[segment.part] = StoredLabels(segment.part)
    return labels


def live_labels(segment: Segment, chunk: Chunk) -> Labels:
    labels = chunk.decode()
    if not segment.dead_rows:
        return labels
    return labels.select(~segment.kernel.dead.flags(segment.kernel.find_strings(labels.ids)))


def carry_labels(
    segments: Iterable[Segment], renumber: Callable[[Int64s], Int64s] | None = None
) -> Iterator[Chunk]:
    """The chunks for a merged segment: without the removed strings, and small ones joined."""
    waiting: list[Labels] = []
    size = 0
    for segment in segments:
        stored = labels_of(segment)
        for chunk in stored.chunks() if stored else ():
            unchanged = not segment.dead_rows and not renumber
            whole = unchanged and len(chunk.payload) > _SMALL_CHUNK_BYTES
            if not whole:
                labels = live_labels(segment, chunk)
                waiting.append(labels.renumber(renumber(labels.ids)) if renumber else labels)
                size += len(chunk.payload) + len(labels.ids)
            if waiting and (whole or size > CHUNK_BYTES // 4):
                yield from encode_labels(join_labels(waiting))
                waiting, size = [], 0
            if whole:
                yield chunk
    if waiting:
        yield from encode_labels(join_labels(waiting))
