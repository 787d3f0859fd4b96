"""The rows of removed strings. See `kernels/fm/dead.h`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.column import Column
from suffixdb.ffi.runtime import UInt32s, check, pointer
from suffixdb.ffi.sparse import Sparse

LINE_WORDS: int = lib.SDB_DEAD_WORDS
MAX_RUNS: int = lib.SDB_MAX_DEAD_RUNS

Words = NDArray[np.uint64]


class DeadRows:
    def __init__(
        self, total: int, bits: Column | None, runs: Sequence[Column], sparse: Sequence[Sparse] = ()
    ) -> None:
        self.total = total
        self._kept = bits, runs, sparse
        pointers = ([one.pointer for one in some] for some in (runs, sparse))
        self.pointer: Any = ffi.new(
            "sdb_dead *",
            (total, len(runs), len(sparse), bits.pointer if bits else ffi.NULL, *pointers),
        )

    def flags(self, rows: UInt32s) -> NDArray[np.bool_]:
        """Whether each row is dead. The row of a string's end marker is the string's number."""
        flags = np.zeros(len(rows), np.uint8)
        if self.total:
            check(lib.sdb_dead_flags(self.pointer, len(rows), pointer(rows), pointer(flags)))
        return flags.view(np.bool_)

    def fill(self, words: Words) -> None:
        """Set a bit for each dead row in a zeroed bitmap."""
        check(lib.sdb_dead_bitmap(self.pointer, 0, len(words), pointer(words)))


def set_bits(words: Words, bits: UInt32s) -> None:
    check(lib.sdb_set_bits(pointer(words), len(words), pointer(bits), len(bits)))


def lay_out_lines(words: Words, before: int) -> tuple[Words, int]:
    """Whole lines of a bitmap with their ranks, and the count of set bits after them."""
    lines = len(words) // LINE_WORDS
    out = np.empty(lines * (LINE_WORDS + 1), np.uint64)
    return out, lib.sdb_dead_lines(pointer(words), lines, before, pointer(out))
