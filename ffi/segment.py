"""One segment as the kernels see it. See `kernels/fm/segment.h`."""

from typing import Any, NamedTuple

import numpy as np

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.column import Column
from suffixdb.ffi.dead import DeadRows
from suffixdb.ffi.layout import Layout
from suffixdb.ffi.line_counts import LineCounts, slot_type
from suffixdb.ffi.runtime import Bytes, Int64s, UInt32s, check, counted, pointer, pointers
from suffixdb.ffi.text import TextCopy
from suffixdb.ffi.wavelet import Wavelet

RUN = np.dtype([("overlap", "<u4"), ("string", "<u4"), ("id", "<i8"), ("offset", "<i8")])
_TWO_STRINGS = ffi.typeof("uint32_t[2]")


class SegmentColumns(NamedTuple):
    runs: Column
    inverse: Column
    cuts: Column
    overlaps: Column
    table: Column


class SegmentKernel:
    """The queries that read one segment. Its strings are numbered from 0."""

    def __init__(
        self,
        bwt: Wavelet,
        layout: Layout,
        columns: SegmentColumns,
        stride: int,
        table_bytes: bytes,
        depth: int,
        ids: tuple[int, int],
        lines: LineCounts,
    ) -> None:
        self.bwt = bwt
        self.layout = layout
        self.columns = columns
        self.stride = stride
        self.lines = lines
        width = slot_type(lines.interval).itemsize
        self.dead = NO_DEAD_ROWS
        self.copy: TextCopy | None = None
        digits = bytearray(b"\xff" * 256)
        for digit, byte in enumerate(table_bytes):
            digits[byte] = digit
        self.pointer: Any = ffi.new(
            "sdb_segment *",
            (
                bwt.pointer,
                layout.pointer,
                *(column.pointer for column in columns),
                stride,
                bwt.rows.bit_length(),
                len(table_bytes),
                depth,
                bytes(digits),
                *ids,
                (lines.interval, width, lines.slots.pointer, lines.sums.pointer),
            ),
        )

    def _changed(self, **fields: object) -> "SegmentKernel":
        changed = object.__new__(SegmentKernel)
        vars(changed).update(
            vars(self), pointer=ffi.new("sdb_segment *", self.pointer[0]), **fields
        )
        return changed

    def with_dead(self, dead: DeadRows) -> "SegmentKernel":
        """The same records under another set of removals."""
        changed = self._changed(dead=dead)
        changed.pointer.dead = dead.pointer[0]
        return changed

    def with_copy(self, copy: TextCopy | None) -> "SegmentKernel":
        """The same records, with another copy of their text to read from, or none."""
        changed = self._changed(copy=copy)
        changed.pointer.copy = copy.pointer if copy else ffi.NULL
        return changed

    def describe(self, strings: UInt32s) -> tuple[Int64s, Int64s, Int64s]:
        """Each string's id, its offset in the stored string, and its overlap."""
        ids, offsets, overlaps = (np.empty(len(strings), np.int64) for _ in range(3))
        arrays = pointers(strings, ids, offsets, overlaps)
        check(lib.sdb_describe_strings(self.pointer, len(strings), *arrays))
        return ids, offsets, overlaps

    def find_strings(self, ids: Int64s, offsets: Int64s | None = None) -> UInt32s:
        """The first string whose id, then offset, is not below each of those given."""
        if offsets is not None and len(offsets) != len(ids):
            raise ValueError("each id needs one offset")
        strings = np.empty(len(ids), np.uint32)
        check(lib.sdb_find_strings(self.pointer, len(ids), *pointers(ids, offsets, strings)))
        return strings

    def strings_between(self, first_id: int, stop_id: int) -> tuple[int, int]:
        """The strings with those ids. Like the next, it spares a single call numpy's overhead."""
        found = ffi.new(_TWO_STRINGS)
        check(lib.sdb_find_strings(self.pointer, 2, (first_id, stop_id), ffi.NULL, found))
        return found[0], found[1]

    def stored_length(self, id: int) -> int | None:
        """Where the last piece here of a stored string ends; None if it is absent or removed."""
        length = counted(lib.sdb_stored_length(self.pointer, id)) - 1
        return None if length < 0 else length

    def line_feeds_before(self, strings: UInt32s, points: Int64s) -> Int64s:
        """The stored counts at offsets that are multiples of the interval."""
        counts = np.empty(min(len(strings), len(points)), np.int64)
        arrays = pointers(strings, points, counts)
        check(lib.sdb_stored_line_feeds(self.pointer, len(counts), *arrays))
        return counts

    def count_range(self, low: int, high: int, length: int) -> int:
        """The rows of a range that are neither dead nor, at this length, inside an overlap."""
        return counted(lib.sdb_count_range(self.pointer, low, high, length))

    def place_rows(self, rows: UInt32s) -> tuple[UInt32s, UInt32s]:
        """The string and the offset of each row."""
        strings, offsets = np.empty_like(rows), rows.copy()
        check(lib.sdb_place_rows(self.pointer, len(rows), pointer(offsets), pointer(strings)))
        return strings, offsets

    def resolve(self, strings: UInt32s, places: UInt32s, length: int) -> tuple[Int64s, Int64s]:
        """The ids and offsets of those matches of `length` bytes that count as hits."""
        count = min(len(strings), len(places))
        ids, offsets = np.empty(count, np.int64), np.empty(count, np.int64)
        given, results = pointers(strings, places), pointers(ids, offsets)
        kept = counted(lib.sdb_resolve_places(self.pointer, count, *given, length, *results))
        return ids[:kept], offsets[:kept]

    def cycle(self, string: int, length: int) -> UInt32s:
        """The rows of one string of this length, its marker's last."""
        rows = np.empty(length + 1, np.uint32)
        stretch = (string,), (0,), (length,), (0,)
        check(lib.sdb_extract(self.pointer, 1, *stretch, ffi.NULL, pointer(rows), length))
        rows[length] = string
        return rows

    def text(self, string: int, start: int, stop: int) -> bytes:
        """Some bytes of one string."""
        text = ffi.new("uint8_t[]", stop - start)
        stretch = (string,), (start,), (stop,), (0,)
        check(lib.sdb_read_strings(self.pointer, 1, *stretch, text, stop - start))
        return bytes(ffi.buffer(text))

    def read(
        self, strings: UInt32s, starts: Int64s, stops: Int64s, targets: Int64s, out: Bytes
    ) -> None:
        """Write the bytes of stretches from `targets` on, each from where it is cheapest."""
        arrays = _stretches(strings, starts, stops, targets)
        check(lib.sdb_read_strings(self.pointer, len(strings), *arrays, pointer(out), len(out)))

    def extract(
        self, strings: UInt32s, starts: Int64s, stops: Int64s, targets: Int64s, out: Bytes | UInt32s
    ) -> None:
        """As `read`, from the BWT alone. If `out` holds uint32, it gets their rows."""
        outputs = pointers(out, None) if out.itemsize == 1 else pointers(None, out)
        arrays = _stretches(strings, starts, stops, targets)
        check(lib.sdb_extract(self.pointer, len(strings), *arrays, *outputs, len(out)))


def _stretches(strings: UInt32s, starts: Int64s, stops: Int64s, targets: Int64s) -> list[Any]:
    if not len(strings) == len(starts) == len(stops) == len(targets):
        raise ValueError("each stretch needs a string, a start, a stop and a target")
    return pointers(strings, starts, stops, targets)


NO_DEAD_ROWS = DeadRows(0, None, ())
