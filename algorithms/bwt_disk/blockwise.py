"""The `blockwise` builder: bwt-disk (section 3), for a collection and with samples (section 4).

Blocks are taken from right to left. Each pass sorts the suffixes of one block in memory, counts
the old suffixes that fall between them in one scan of the text, and merges the two BWTs.
"""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import islice

import numpy as np

from suffixdb.algorithms.builders.base import Shape
from suffixdb.algorithms.builders.scratch import RecordLog, compress, read_at, write_at
from suffixdb.algorithms.builders.text import Text, Window, windows
from suffixdb.algorithms.builders.wide import BATCH_ROWS, STAGE, WideBuilder
from suffixdb.algorithms.bwt_disk import partial_bwt
from suffixdb.algorithms.bwt_disk.block import LONGEST_BLOCK, needs_integers, sort_new_suffixes
from suffixdb.algorithms.collection import END_MARKER
from suffixdb.algorithms.workspace import Workspace, ahead
from suffixdb.ffi.bwt_disk import BlockRows, Gaps, RankedWindow, WideRows, compare_with_pivot
from suffixdb.ffi.runtime import Bytes
from suffixdb.ffi.sort import suffix_array

# Memory at the peak of a pass, in bytes for each of these in the block.
_ROW_BYTES = 7
_SAMPLE_BYTES = 8
_MARKER_BYTES = 48

_FREE_MEMORY = 4 << 20
"""Smaller budgets are raised towards this, as far as is needed to stay near `_MANY_PASSES`."""
_MANY_PASSES = 64
_MOST_THREADS = 4
"""One thread counts and merges, and cannot keep more than these busy."""


class BlockwiseBuilder(WideBuilder):
    """Takes any input in any memory. Its time grows with the square of the number of blocks."""

    def memory_needed(self, shape: Shape) -> int:
        return 0

    def objection(self, shape: Shape) -> str | None:
        return None

    def cost(self, shape: Shape, memory: int) -> float:
        whole = _ROW_BYTES * shape.rows + _MARKER_BYTES * shape.strings
        return 80 + 33 * whole / _usable(memory, shape.rows)

    def build_wide(
        self, text: Text, rate: int, workspace: Workspace
    ) -> Generator[WideRows, None, None]:
        with closing(_Passes(text, rate, workspace)) as passes:
            yield from passes.run()


def _usable(memory: int, rows: int) -> int:
    return max(memory, min(_ROW_BYTES * rows // _MANY_PASSES, _FREE_MEMORY), 8 * _ROW_BYTES)


class _Passes:
    """Between passes, the text from `_pivot` on is old: its `gt` bits and its BWT are on disk."""

    def __init__(self, text: Text, rate: int, workspace: Workspace) -> None:
        self._text = text
        self._rate = rate
        self._workspace = workspace
        self._memory = _usable(workspace.memory, text.rows)
        self._pivot = text.rows
        self._samples = 0
        """Old samples. They are numbered back from -1, since the total is not known yet."""
        self._gt = workspace.file()
        self._bwt = RecordLog(workspace)

    def close(self) -> None:
        self._gt.close()
        self._bwt.close()

    def run(self) -> Iterator[WideRows]:
        while self._pivot:
            merged = self._take_block()
            if self._pivot:
                self._save(merged)
            else:
                for symbols, sampled, samples in merged:
                    self._report()
                    yield WideRows(symbols, sampled, samples + self._samples)

    def _take_block(self) -> Iterator[WideRows]:
        """Steps 1 to 3, and step 4 as a stream."""
        rows = self._sort_block()
        start = self._pivot - rows.length
        gaps = self._count_gaps(rows)
        write_at(self._gt, start // 8, gaps.block_gt().data)
        before = int(self._text.read(start - 1, start).symbols()[0]) if start else END_MARKER
        self._pivot = start
        self._samples += rows.sample_count
        old = map(partial_bwt.unpack, self._bwt.drain())
        return gaps.merge(old, before, -self._samples, min(BATCH_ROWS, self._text.rows))

    def _save(self, merged: Iterator[WideRows]) -> None:
        with closing(self._bwt):
            self._bwt = RecordLog(self._workspace)
            records = map(partial_bwt.pack, merged)
            with closing(ahead(compress, records, self._threads())) as compressed:
                for record in compressed:
                    self._bwt.append(record)
                    self._report()

    def _block_start(self) -> int:
        """Where the longest block that fits starts. It is on a whole byte of `gt`."""
        row_bytes = _ROW_BYTES + (_SAMPLE_BYTES / self._rate if self._rate else 0)
        size = min(int(self._memory / row_bytes), LONGEST_BLOCK)
        while True:
            step = max(size // 8 * 8, 8)
            # The short block comes first, because every later pass scans it again.
            is_first = self._pivot == self._text.rows
            start = (self._pivot - 1) // step * step if is_first else max(self._pivot - step, 0)
            markers = self._text.most_markers(start, self._pivot)
            needed = row_bytes * (self._pivot - start) + _MARKER_BYTES * markers
            if needed <= self._memory or step == 8:
                return start
            size = size * 7 // 8

    def _sort_block(self) -> BlockRows:
        block = self._text.read(self._block_start(), self._pivot)
        histogram = block.histogram()
        if len(block.ends) and block.ends[-1] == len(block.text) - 1:
            suffixes = suffix_array(block.text, block.ends)
        else:
            if needs_integers(histogram):
                block = block.cut(len(block.text) // 24 * 8, len(block.text))
                histogram = block.histogram()
            suffixes = sort_new_suffixes(block, histogram, self._compare_with_pivot(block))
        samples = block.count_samples(self._rate)
        text, ends, lead = block
        return BlockRows(text, ends, histogram, suffixes, lead, self._rate, samples)

    def _compare_with_pivot(self, block: Window) -> Bytes:
        pivot = np.empty(len(block.text), np.uint8)
        length = 0
        for bounds in windows(self._pivot, min(self._pivot + len(pivot), self._text.rows)):
            text, ends, _ = self._text.read(*bounds)
            piece = text[: ends[0]] if len(ends) else text
            pivot[length : length + len(piece)] = piece
            length += len(piece)
            if len(ends):
                break
        old_gt = self._read_gt(self._pivot, self._pivot + length)
        return compare_with_pivot(block.text, block.ends, pivot[:length], old_gt)

    def _count_gaps(self, rows: BlockRows) -> Gaps:
        gaps = Gaps(rows)

        def rank(bounds: tuple[int, int]) -> tuple[int, RankedWindow]:
            return bounds[0], gaps.rank(self._text.read(*bounds).symbols(), self._read_gt(*bounds))

        backwards = windows(self._pivot, self._text.rows, backwards=True)
        with closing(ahead(rank, backwards, self._threads())) as ranked:
            for start, window in ranked:
                gaps.count(window)
                write_at(self._gt, start // 8, window.gt.data)
                self._report()
        return gaps

    def _read_gt(self, start: int, stop: int) -> Bytes:
        bits = read_at(self._gt, start // 8, (stop - start + 7) // 8)
        return np.frombuffer(bytearray(bits), np.uint8)

    def _threads(self) -> int:
        """Starting threads is not worth it for one window."""
        several = len(list(islice(windows(self._pivot, self._text.rows), 2))) > 1
        return min(self._workspace.threads, _MOST_THREADS) if several else 1

    def _report(self) -> None:
        """A pass takes time in proportion to the old text, so work done goes as its square."""
        rows = self._text.rows
        self._workspace.report(STAGE, (rows - self._pivot) ** 2 // rows, rows)
