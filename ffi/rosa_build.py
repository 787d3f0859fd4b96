"""The kernels that build RoSA. See `kernels/rosa/build.h`."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.rosa import SYMBOLS, shape_cl
from suffixdb.ffi.runtime import Buffer, Bytes, Int64s, UInt32s, check, pointer, pointers

CODE_BITS: int = lib.SDB_ROSA_CODE_BITS
NODE_SYMBOLS: int = lib.SDB_ROSA_NODE_SYMBOLS
POINTER_SYMBOLS: int = lib.SDB_ROSA_POINTER_SYMBOLS
MAX_JUMPS: int = lib.SDB_ROSA_MAX_JUMPS
ENCODER_BYTES: int = lib.sdb_rosa_encoder_size()

Zeros: TypeAlias = Callable[[int, Any], NDArray[Any]]
"""Allocates that many zeros of that type."""

_BLOCK = np.dtype(
    [(name, f"u{ffi.sizeof(field.type)}") for name, field in ffi.typeof("sdb_rosa_block").fields]
)


class Condensed(NamedTuple):
    marked: UInt32s
    """The ones of bf, and then the number of rows."""
    sources: NDArray[np.uint64]
    """For each one of bl, in order: its row << 16 | its symbol in CL."""
    counts: UInt32s
    """By symbol."""

    def rank_bl(self, rows: UInt32s) -> NDArray[np.intp]:
        return self.sources.searchsorted(rows.astype(np.uint64) << np.uint64(16))

    def encode_cl(self) -> Bytes:
        cl = shape_cl(self.counts.tolist())
        out = np.zeros(cl.size, np.uint8)
        check(lib.sdb_rosa_encode_cl(cl, pointer(self.sources), pointer(out)))
        return out


class Numbering(NamedTuple):
    reached: UInt32s
    """By mark: the blocks whose reversed interval starts there or before."""
    min_depth: UInt32s
    singles: UInt32s
    """The backward numbers of the singletons."""
    singletons: UInt32s
    """The row and the position of each."""
    pointers: Bytes


class Blocks:
    """The table of blocks in forward order, which ends with a sentinel."""

    def __init__(self, count: int, zeros: Zeros) -> None:
        self.count = count
        self.table = zeros(count + 1, _BLOCK)
        self.pointer: Any = ffi.from_buffer("sdb_rosa_block[]", self.table)

    def number(
        self, marked: UInt32s, singletons: int, entries: int, width: int, zeros: Zeros
    ) -> Numbering:
        """Number the searchable blocks backwards, once the reversed text has marked them."""
        marks = len(marked) - 1
        reached, min_depth = zeros(marks, np.uint32), zeros(marks, np.uint32)
        order = zeros(singletons + entries, np.uint32)
        outputs = pointers(reached, min_depth, order)
        check(lib.sdb_rosa_number(self.pointer, self.count, pointer(marked), marks, *outputs))
        singles, pairs = zeros(singletons, np.uint32), zeros(2 * singletons, np.uint32)
        packed = zeros((entries * width + 7) // 8 + 8, np.uint8)
        outputs = pointers(singles, pairs, packed)
        lib.sdb_rosa_point(self.pointer, pointer(order), len(order), *outputs, width)
        return Numbering(reached, min_depth, singles, pairs, packed)


class SortedText:
    """A collection with its suffix array, from which this derives the LCPs and the inverse."""

    def __init__(
        self, text: Bytes, ends: Int64s, suffixes: NDArray[np.int32], block: int, zeros: Zeros
    ) -> None:
        rows = len(text)
        self.suffixes = suffixes
        self._zeros = zeros
        bitmaps = np.zeros((2, rows // 8 + 1), np.uint8)
        self._arrays = pointers(
            text, suffixes, zeros(rows, np.uint32), np.zeros(rows, np.uint32), *bitmaps
        )
        fields = (self._arrays[0], rows, block, *self._arrays[1:])
        self.pointer: Any = ffi.new("sdb_rosa_text *", fields)
        check(lib.sdb_rosa_prepare(self.pointer, pointer(ends), len(ends)))

    def form_blocks(self) -> Blocks:
        """Cut the rows into blocks and reduce those. Marks the intervals that are too large."""
        count = ffi.new("uint32_t *")
        check(lib.sdb_rosa_partition(self.pointer, ffi.NULL, count))
        blocks = Blocks(count[0], self._zeros)
        check(lib.sdb_rosa_partition(self.pointer, blocks.pointer, count))
        check(lib.sdb_rosa_reduce(self.pointer, blocks.pointer, blocks.count))
        return blocks

    def mark_prefixes(self, blocks: Blocks) -> None:
        """In the reversed text, mark every interval on the way to a block of the forward one."""
        check(lib.sdb_rosa_partition(self.pointer, ffi.NULL, ffi.NULL))
        check(lib.sdb_rosa_mark_blocks(self.pointer, blocks.pointer, blocks.count))

    def condense(self) -> Condensed:
        marks = lib.sdb_rosa_count_marks(self.pointer)
        marked, sources = self._zeros(marks + 1, np.uint32), self._zeros(marks, np.uint64)
        condensed = Condensed(marked, sources, np.zeros(SYMBOLS, np.uint32))
        check(lib.sdb_rosa_condense(self.pointer, *pointers(*condensed)))
        condensed.sources.sort()
        return condensed


class BlockEncoder:
    """Encodes blocks with two prefix codes, each given as the lengths of its codewords."""

    def __init__(self, text: SortedText, blocks: Blocks, jumps: list[tuple[int, int]]) -> None:
        self._held = text, blocks, pointer(np.zeros(ENCODER_BYTES // 8, np.uint64))
        self._state = ffi.cast("sdb_rosa_encoder *", self._held[2])
        check(lib.sdb_rosa_set_jumps(self._state, len(text.suffixes), jumps, len(jumps)))
        self._input = text.pointer, blocks.pointer, blocks.count
        self.done: Any = ffi.new("sdb_rosa_encoded *")
        """The `blocks`, `entries`, `pointer_bits` and `tree_bits` encoded so far."""

    def survey(self, node_code: bytes, pointer_code: bytes, step: int) -> tuple[Int64s, Int64s]:
        """How often every `step`th block would use each symbol of these codes."""
        self._set_codes(node_code, pointer_code)
        uses = np.zeros(NODE_SYMBOLS, np.int64), np.zeros(POINTER_SYMBOLS, np.int64)
        check(lib.sdb_rosa_survey(self._state, *self._input, step, *pointers(*uses)))
        return uses

    def records(self, node_code: bytes, pointer_code: bytes) -> Iterator[Buffer]:
        """Each record overwrites the one before."""
        self._set_codes(node_code, pointer_code)
        while self.done.blocks < self._input[2]:
            lib.sdb_rosa_encode(self._state, *self._input, self.done)
            yield memoryview(ffi.buffer(self.done.data, self.done.size))

    def _set_codes(self, node_code: bytes, pointer_code: bytes) -> None:
        if (len(node_code), len(pointer_code)) != (NODE_SYMBOLS, POINTER_SYMBOLS):
            raise ValueError("a code needs one length for each symbol")
        check(lib.sdb_rosa_set_codes(self._state, node_code, pointer_code))
