"""The kernels of bwt-disk. Their headers describe the arrays."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.occurrences import (
    Allocate,
    NotABwtError,
    Occurrences,
    PlainBwt,
    Struct,
    count_smaller,
)
from suffixdb.ffi.runtime import Buffer, Bytes, Int64s, UInt16s, UInt32s, check, pointer, pointers

_LINE_PAIR = 128


class WideRows(NamedTuple):
    """Like `Rows`, with sample numbers of 64 bits."""

    symbols: UInt16s
    sampled: UInt32s
    samples: Int64s


def blank_bits(count: int) -> Bytes:
    return np.zeros((count + 7) // 8, np.uint8)


def _block(text: Bytes, ends: Int64s) -> Struct:
    return Struct("sdb_disk_block", text=text, length=len(text), ends=ends, end_count=len(ends))


def compare_with_pivot(text: Bytes, ends: Int64s, pivot: Bytes, old_gt: Bytes) -> Bytes:
    """The `gt` bits of a block, as far as `rename` needs them."""
    gt, block = blank_bits(len(text)), _block(text, ends)
    check(lib.sdb_disk_compare(block.c, pointer(pivot), len(pivot), *pointers(old_gt, gt)))
    return gt


def rename(
    text: Bytes, gt: Bytes, codes: NDArray[np.int32], out: Bytes | NDArray[np.int32]
) -> None:
    block = _block(text, np.zeros(0, np.int64))
    narrow, wide = (out, None) if out.dtype == np.uint8 else (None, out)
    check(lib.sdb_disk_rename(block.c, *pointers(gt, codes, narrow, wide)))


class BlockRows(Struct):
    """The BWT of a block's suffixes, with the samples among them."""

    def __init__(
        self,
        text: Bytes,
        ends: Int64s,
        histogram: Int64s,
        suffixes: NDArray[np.int32],
        lead: int,
        rate: int,
        sample_count: int,
    ) -> None:
        self.length = len(text)
        self.sample_count = sample_count
        self.histogram = histogram
        self.markers = len(ends)
        self.last = 0 if len(ends) and ends[-1] == len(text) - 1 else int(text[-1]) + 1
        padded = ((len(text) >> lib.SDB_GAP_SHIFT) + 1) << lib.SDB_GAP_SHIFT
        stand_in = int(histogram.argmin())
        room = np.full(padded + _LINE_PAIR, stand_in, np.uint8)
        self.bwt = room[-room.ctypes.data % _LINE_PAIR :][:padded]
        self.gt = blank_bits(len(text))
        super().__init__(
            "sdb_disk_rows",
            bwt=self.bwt,
            holes=np.empty(len(ends) + 1, np.uint32),
            stand_in=stand_in,
            gt=self.gt,
            sampled=np.empty(sample_count, np.uint32),
            samples=np.empty(sample_count, np.uint32),
        )
        block = _block(text, ends)
        check(lib.sdb_disk_transform(block.c, pointer(suffixes), lead, rate, self.c))


class RankedWindow(Struct):
    """A window of the old text. `gt` is rewritten when it is counted."""

    def __init__(self, index: Struct, symbols: UInt16s, gt: Bytes) -> None:
        self.gt = gt
        self.ranks = np.empty(len(symbols) + 1, np.uint32)
        super().__init__(
            "sdb_gap_window", symbols=symbols, length=len(symbols), gt=gt, ranks=self.ranks
        )
        check(lib.sdb_gap_rank(index.c, self.c))


class Gaps:
    """How many old suffixes fall before each new one, and after the last."""

    def __init__(self, rows: BlockRows) -> None:
        self._rows = rows
        stored = rows.histogram.copy()
        stored[rows.c.stand_in] += 1
        self._index = Struct(
            "sdb_gap_index",
            rows=rows,
            table=Occurrences(rows.bwt, stored, lib.SDB_GAP_SHIFT),
            length=rows.length,
            smaller=[rows.markers, *(rows.markers + count_smaller(rows.histogram)).tolist()],
            last=rows.last,
        )
        self._gap = np.zeros(rows.length + 1, np.uint16)
        self._wrapped = bytearray()
        self._rank = 0

    def rank(self, symbols: UInt16s, gt: Bytes) -> RankedWindow:
        """The part of the work on a window that threads can do in any order."""
        return RankedWindow(self._index, symbols, gt)

    def count(self, window: RankedWindow) -> None:
        """Take the next window, going from right to left."""
        wrapped, rank = ffi.new("uint32_t *"), ffi.new("uint32_t *")
        window.ranks[-1] = self._rank
        gap, ranks = pointers(self._gap, window.ranks)
        check(lib.sdb_gap_count(self._index.c, window.c, gap, ranks, wrapped, rank))
        self._wrapped += window.ranks[: wrapped[0]].tobytes()
        self._rank = rank[0]

    def block_gt(self) -> Bytes:
        """The block's own bits, once every window is counted."""
        last = self._rows.length - 1
        self._rows.gt[last // 8] |= (self._rank > self._rows.c.first_row) << last % 8
        return self._rows.gt

    def merge(
        self, old: Iterable[WideRows], before: int, first_sample: int, batch: int
    ) -> Iterator[WideRows]:
        """All rows, `batch` at a time. Each batch overwrites the one before."""
        wrapped = np.sort(np.frombuffer(self._wrapped, np.uint32))
        merger = Struct(
            "sdb_gap_merger",
            rows=self._rows,
            length=self._rows.length,
            sample_count=self._rows.sample_count,
            before=before,
            first_sample=first_sample,
            gap=self._gap,
            wrapped=wrapped,
            wrapped_count=len(wrapped),
        )
        room = WideRows(
            np.empty(batch, np.uint16), np.empty(batch, np.uint32), np.empty(batch, np.int64)
        )
        out = _cursor(room)

        def flush() -> WideRows:
            rows, samples, out.c.row, out.c.sample = out.c.row, out.c.sample, 0, 0
            return WideRows(room.symbols[:rows], room.sampled[:samples], room.samples[:samples])

        for rows in _after_an_empty_one(old):
            cursor = _cursor(rows)
            lib.sdb_gap_merge(merger.c, cursor.c, out.c)
            while out.c.row == batch:
                yield flush()
                lib.sdb_gap_merge(merger.c, cursor.c, out.c)
        if out.c.row:
            yield flush()


def _after_an_empty_one(batches: Iterable[WideRows]) -> Iterator[WideRows]:
    """The first block has no old rows, and must be written out all the same."""
    yield WideRows(np.empty(0, np.uint16), np.empty(0, np.uint32), np.empty(0, np.int64))
    yield from batches


def _cursor(rows: WideRows) -> Struct:
    counts = {"row_count": len(rows.symbols), "sample_count": len(rows.sampled)}
    return Struct("sdb_gap_rows", **rows._asdict(), **counts)


def rank_in_place(
    old: Occurrences, smaller: Int64s, marker_row: int, block: Bytes
) -> tuple[Int64s, Bytes]:
    """How many old suffixes lie below each of the block's, and the block's `gt`."""
    ranks, gt = np.zeros(len(block), np.int64), blank_bits(len(block))
    check(
        lib.sdb_in_place_rank(
            old.c, pointer(smaller), marker_row, pointer(block), len(block), *pointers(ranks, gt)
        )
    )
    return ranks, gt


def merge_in_place(
    rows: Bytes, marker_row: int, block: Bytes, suffixes: NDArray[np.int32], ranks: Int64s
) -> int:
    """Turn a block and the partial BWT after it into one BWT, and return its marker's row."""
    row = ffi.new("uint64_t *", marker_row)
    check(
        lib.sdb_in_place_merge(
            pointer(rows), len(rows), row, pointer(block), len(block), *pointers(suffixes, ranks)
        )
    )
    return int(row[0])


class Substrings(Struct):
    """The substrings that cover the text in scan-based inversion."""

    SLOT_BYTES = 100

    def __init__(self, bwt: PlainBwt, slots: int, allocate: Allocate) -> None:
        self._rows = bwt.rows
        self._joins = ffi.new("sdb_scan_join[]", slots)
        self._symbols = np.empty(slots, np.uint8)
        super().__init__(
            "sdb_scan_state",
            table=bwt.table,
            smaller=bwt.smaller,
            marker=bwt.marker,
            taken=allocate((bwt.rows + 7) // 8, np.uint8),
            slots=slots,
            heads=ffi.new("sdb_scan_header[]", slots),
            spare=ffi.new("sdb_scan_header[]", slots),
            tails=ffi.new("sdb_scan_header[]", slots),
            tail_of=np.empty(slots, np.uint32),
            lengths=np.zeros(slots, np.uint64),
            idle=np.arange(slots, dtype=np.uint32),
            idle_count=slots,
        )

    def rounds(self) -> Iterator[bytes]:
        """Extend the substrings until they are one, and yield the log of each round."""
        count = ffi.new("uint32_t *")
        while self.c.head_count or self.c.fresh < self._rows:
            status = lib.sdb_scan_round(self.c, pointer(self._symbols), self._joins, count)
            if status == lib.SDB_CORRUPT:
                raise NotABwtError
            check(status)
            joins = ffi.buffer(self._joins, count[0] * ffi.sizeof("sdb_scan_join"))
            yield b"".join((joins, self._symbols.data))

    def replay(self, rounds_backwards: Iterable[Buffer], start: int, text: Bytes) -> None:
        """Fill `text` with the string's bytes from `start`."""
        slots = len(self._symbols)
        positions = np.zeros(slots, np.uint64)
        for log in rounds_backwards:
            symbols = ffi.from_buffer("uint8_t[]", log)
            joins = ffi.from_buffer("sdb_scan_join[]", memoryview(log)[:-slots])
            lib.sdb_scan_replay(
                symbols + len(log) - slots,
                slots,
                self.c.marker,
                joins,
                len(joins),
                *pointers(positions, text),
                start,
                len(text),
            )
