"""Where each string of a segment lies among its positions. See `kernels/layout.h`."""

from typing import Any, NamedTuple

import numpy as np

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.column import Column
from suffixdb.ffi.runtime import Int64s, UInt32s, check, pointer, pointers


class LayoutShape(NamedTuple):
    strings: int
    rate: int
    size: int
    longest: int
    pitch: int
    shift: int

    @property
    def samples(self) -> int:
        return self.size // self.rate


class Layout:
    def __init__(self, shape: LayoutShape, ends: Column, directory: Column) -> None:
        self.shape = shape
        self._columns = ends, directory
        self.pointer: Any = ffi.new("sdb_layout *", (*shape, ends.pointer, directory.pointer))

    def places(self, positions: UInt32s) -> tuple[UInt32s, UInt32s]:
        """The string and the offset of each position."""
        strings, offsets = np.empty_like(positions), positions.copy()
        check(lib.sdb_layout_places(self.pointer, len(offsets), pointer(offsets), pointer(strings)))
        return strings, offsets

    def span(self, string: int) -> tuple[int, int]:
        """The first position and the length of one string."""
        found = ffi.new("int64_t[2]")
        check(lib.sdb_layout_spans(self.pointer, 1, (string,), found, found + 1))
        return found[0], found[1]

    def spans(self, strings: UInt32s) -> tuple[Int64s, Int64s]:
        """The first position and the length of each string."""
        starts, lengths = np.empty(len(strings), np.int64), np.empty(len(strings), np.int64)
        arrays = pointers(strings, starts, lengths)
        check(lib.sdb_layout_spans(self.pointer, len(strings), *arrays))
        return starts, lengths
