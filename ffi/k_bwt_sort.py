"""The stable sort to depth k, and its inverse. See `kernels/k_bwt/k_sort.h`."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.runtime import Bytes, Int64s, UInt16s, UInt32s, check, pointer, pointers

Bitmap: TypeAlias = NDArray[np.uint64]

KEY_BITS = 32
INVERSE_BYTES = 10
"""What the inverse allocates for each row."""


class _Sizes(NamedTuple):
    """Of the sort's buffers, in elements."""

    bitmap: int
    room: int
    counter_bits: int

    @classmethod
    def of(cls, rows: int) -> "_Sizes":
        # Beyond 18 bits the cursors of a pass, and the lines they write to, outgrow the cache.
        counter_bits = min(max((rows // 256).bit_length(), 9), 18)
        return cls(rows // 64 + 1, max(rows // 64, 256), counter_bits)


class KSort:
    """A collection's positions in the order of their first `depth` symbols, 0 at first."""

    def __init__(self, text: Bytes, ends: Int64s, alphabet: Sequence[int], rate: int) -> None:
        self.rows = rows = len(text)
        self.depth = 0
        words, room, counter_bits = _Sizes.of(rows)
        code_bits = max(len(alphabet) - 1, 1).bit_length()
        self.most_symbols = KEY_BITS // code_bits
        """The most that one call of `deepen` takes."""
        self._positions = np.zeros(rows + 3, np.uint32)
        self.starts, markers, members = np.zeros((3, words), np.uint64)
        self._buffers = pointers(
            self._positions,
            self.starts,
            markers,
            members,
            np.empty(2 * room, np.uint64),
            np.empty(1 << counter_bits, np.uint32),
            np.zeros(4 * words, np.uint32),
        )
        self._text = pointer(text)
        self._state = ffi.new(
            "sdb_k_sort *", (self._text, rows, code_bits, counter_bits, room, *self._buffers)
        )
        for code, symbol in enumerate(alphabet[1:], 1):
            self._state.codes[symbol - 1] = code
        check(lib.sdb_k_sort_begin(self._state, pointer(ends), len(ends), rate))

    @staticmethod
    def memory_needed(rows: int) -> int:
        words, room, counter_bits = _Sizes.of(rows)
        lines: int = lib.sdb_groups_bound(min(rows, 0xFFFFFFFF))
        return 4 * (rows + 3) + 40 * words + 16 * room + (4 << counter_bits) + lines

    def deepen(self, symbols: int) -> None:
        check(lib.sdb_k_sort_deepen(self._state, self.depth, symbols))
        self.depth += symbols

    def read(
        self, start: int, stop: int, shift: int, chosen: Bitmap | None
    ) -> tuple[UInt16s, UInt32s, UInt32s]:
        """The symbols `shift` after the positions of some rows.

        Those that `chosen` has, without samples; or else all, with the sampled rows and samples.
        """
        symbols = np.empty(stop - start, np.uint16)
        sampled, samples = np.empty((2, stop - start), np.uint32)
        counts = ffi.new("uint32_t[2]")
        arrays = pointers(chosen, symbols, sampled if chosen is None else None, samples)
        check(lib.sdb_k_sort_read(self._state, start, stop, shift, *arrays, counts))
        return symbols[: counts[0]], sampled[: counts[1]], samples[: counts[1]]

    def group_lines(self, widest: int) -> tuple[Bytes, list[int]]:
        """The stored form of the groups, and how many have 1 row, 2 or 3, 4 to 7 and so on."""
        lines, size = np.zeros(lib.sdb_groups_bound(self.rows), np.uint8), ffi.new("size_t *")
        classes = np.zeros(lib.SDB_GROUP_CLASSES, np.uint32)
        arrays = pointer(lines), size, pointer(classes)
        check(lib.sdb_groups_encode(pointer(self.starts), self.rows, widest, *arrays))
        return lines[: size[0]], classes[: classes.nonzero()[0][-1] + 1].tolist()

    def into_corrections(self) -> Bytes:
        """The packed correction tables. They take the positions' place, which ends the sort."""
        size = ffi.new("uint64_t *")
        state, self._state = self._state, None
        check(lib.sdb_k_sort_corrections(state, self.depth, size))
        return self._positions.view(np.uint8)[: size[0]]


def invert(symbols: UInt16s, k: int) -> tuple[Bytes, Int64s]:
    """The text and the ends of the collection that has this k-BWT."""
    text = np.empty(len(symbols), np.uint8)
    ends = np.empty(len(symbols) - np.count_nonzero(symbols), np.int64)
    status = lib.sdb_k_bwt_invert(pointer(symbols), len(symbols), k, pointer(text), pointer(ends))
    if status == lib.SDB_INVALID:
        raise ValueError(f"these symbols are not the k-BWT of any strings for k={k}")
    check(status)
    return text, ends
