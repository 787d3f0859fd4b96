"""What can be checked of a segment without decoding its text."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from suffixdb.algorithms.fm.dead_rows import BITS, SPARSE, kind_of, rows_in_run, sparse_of
from suffixdb.algorithms.fm.segment import Pieces, Segment
from suffixdb.algorithms.parts import Part, PartWriter
from suffixdb.algorithms.stretches import chunks
from suffixdb.errors import CorruptStoreError
from suffixdb.ffi.dead import LINE_WORDS, lay_out_lines
from suffixdb.ffi.runtime import Buffer
from suffixdb.ffi.segment import RUN
from suffixdb.state.labels.chunks import Chunk, encode_chunk
from suffixdb.state.labels.stored import COLUMNS, StoredLabels, labels_of
from suffixdb.state.labels.values import unpack_meta
from suffixdb.state.labels.writing import write_chunks


def require(holds: object, otherwise: str) -> None:
    if not np.all(holds):  # type: ignore[call-overload, unused-ignore]
        raise CorruptStoreError(otherwise)


class Tail(NamedTuple):
    """The last piece seen: the next one follows it or continues it."""

    id: int
    end: int
    length: int
    dead: bool


NO_TAIL = Tail(-1, 0, 0, False)


class Totals(NamedTuple):
    strings: int
    text_bytes: int
    tail: Tail


def check_dead_rows(part: Part, rows: int) -> None:
    total = part.head["dead"]
    if kind_of(part) != BITS:
        sparse, count, last = kind_of(part) == SPARSE and sparse_of(part, rows), 0, -1
        for run in rows_in_run(part, rows):
            require(last < run.item(0) and (run[1:] > run[:-1]).all(), "its rows are out of order")
            ranks = np.arange(count, count + len(run))
            require(not sparse or sparse.rank(run) == ranks, "the ranks of its rows are wrong")
            count, last = count + len(run), run.item(-1)
        require(count == total and last < rows, "its rows are not those its head counts")
        return
    column, width, before = part.column(BITS), LINE_WORDS + 1, 0
    lines = rows // (64 * LINE_WORDS) + 1
    require(column.size == 8 * width * lines, "its bitvector has the wrong length")
    for some in chunks(lines * width, width << 14):
        stored = column.array(np.uint64, some.start, some.stop)
        expected, before = lay_out_lines(stored.reshape(-1, width)[:, 1:].ravel(), before)
        require(stored == expected, "the ranks of its bitvector are wrong")
    require(before == total, "its bits are not as many as its head counts")


def _check_sequence(pieces: Pieces, dead: np.typing.NDArray[np.bool_], tail: Tail | None) -> Tail:
    """`tail` is None if what comes before is unknown."""
    _, ids, offsets, overlaps, lengths = pieces
    columns = ids, offsets + lengths, lengths, dead
    last_ids, last_ends, last_lengths, last_dead = (
        np.concatenate(([first], column[:-1]))
        for first, column in zip(tail or NO_TAIL, columns, strict=True)
    )
    follows = (ids > last_ids) & (overlaps == 0)
    joins = (ids == last_ids) & (offsets + overlaps == last_ends) & (dead == last_dead)
    joins &= (overlaps <= lengths) & (overlaps <= last_lengths)
    # The earlier pieces of a removed string may have gone already, in any order.
    joins |= dead & (ids >= last_ids) & ((ids > last_ids) | last_dead)
    joins[0] |= tail is None
    require(np.where(offsets == 0, follows, joins), "its ids or its pieces are out of order")
    return Tail(*(column[-1].item() for column in columns))


def check_strings(segment: Segment, tail: Tail | None) -> Totals:
    runs = segment.kernel.columns.runs
    require(runs.size and runs.size % RUN.itemsize == 0, "its runs have the wrong length")
    firsts = runs.array(np.uint8).view(RUN)["string"]
    require(firsts[0] == 0 and firsts[-1] < segment.strings, "its runs are out of bounds")
    require(firsts[1:] > firsts[:-1], "its runs are out of order")
    strings = text_bytes = rows = dead_rows = cuts = position = longest = 0
    for pieces in segment.pieces(dead_too=True):
        dead = segment.kernel.dead.flags(pieces.strings)
        require(rows or pieces.ids[0] == segment.first_id, "its first id is not its head's")
        tail = _check_sequence(pieces, dead, tail)
        pitches = (pieces.lengths // segment.rate + 1) * segment.rate
        starts = segment.kernel.layout.spans(pieces.strings)[0]
        require(starts == position + pitches.cumsum() - pitches, "its strings are not end to end")
        position += int(pitches.sum())
        strings += int((pieces.offsets[~dead] == 0).sum())
        text_bytes += int((pieces.lengths - pieces.overlaps)[~dead].sum())
        rows += int((pieces.lengths + 1).sum())
        dead_rows += int((pieces.lengths[dead] + 1).sum())
        cuts += int((pieces.offsets > 0).sum())
        longest = max(longest, int(pieces.lengths.max()))
    shape = segment.kernel.layout.shape
    if tail is None or tail.id != segment.last_id:
        raise CorruptStoreError("its last id is not its head's")
    require((position, longest) == (shape.size, shape.longest), "its layout is not its head's")
    require(rows == segment.rows, "its strings do not add up to its rows")
    require(dead_rows == segment.dead_rows, "its removed strings do not add up to its dead rows")
    require(cuts == segment.cuts, "its cuts are not those of its pieces")
    return Totals(strings, text_bytes, tail)


class _Comparison:
    """A sink for records that must be those which a part has."""

    def __init__(self, part: Part) -> None:
        self._part = part

    def write(self, column: str, number: int, payload: Buffer) -> None:
        stored = self._part.column(column).record(number)
        require(bytes(stored) == payload, f"its column {column} does not fit its labels")


def _checked_chunks(segment: Segment, stored: StoredLabels, deep: bool) -> Iterator[Chunk]:
    least = segment.first_id
    for chunk in stored.chunks():
        labels = chunk.decode()
        require(least <= chunk.first_id <= chunk.last_id <= segment.last_id, "labels are astray")
        require(labels.ids[1:] > labels.ids[:-1], "labels are out of order")
        found = segment.describe(segment.kernel.find_strings(labels.ids))
        require(found.ids == labels.ids, "labels belong to no string")
        least = chunk.last_id + 1
        if deep:
            for meta in set(labels.metas):
                unpack_meta(meta)
            require(encode_chunk(labels).table == chunk.table, "a table of labels is inconsistent")
        yield chunk


def check_labels(segment: Segment, deep: bool) -> None:
    if (stored := labels_of(segment)) is None:
        return
    chunks = _checked_chunks(segment, stored, deep)
    if stored.is_old:
        deque(chunks, 0)
        return
    again = PartWriter(_Comparison(segment.part))
    write_chunks(again, chunks)
    shapes = again.describe({})["columns"]
    for column in COLUMNS:
        shape = tuple(shapes.get(column, ()))
        require(shape == segment.part.shapes.get(column), f"its column {column} is too long")
