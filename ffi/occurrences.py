"""Rank and select over plain bytes, for the builders and decoders that work without a segment."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.runtime import Bytes, Int64s, check, pointer

Allocate: TypeAlias = Callable[[int, Any], NDArray[Any]]
"""Gives that many zeros of that type, wherever the caller has room for them."""

MAX_SHIFT: int = lib.SDB_FAR_SHIFT


class Struct:
    """A C struct that keeps alive the arrays and structs it points to."""

    def __init__(self, name: str, **fields: Any) -> None:
        self._fields = fields
        self.c = ffi.new(f"{name} *", {key: _to_c(value) for key, value in fields.items()})


def _to_c(value: Any) -> Any:
    if isinstance(value, Struct):
        return value.c
    if isinstance(value, np.ndarray):
        return pointer(value)
    return value


def count_bytes(data: Bytes) -> Int64s:
    """How often each of the 256 values occurs."""
    histogram = np.zeros(256, np.int64)
    check(lib.sdb_count_bytes(pointer(data), len(data), pointer(histogram)))
    return histogram


def count_smaller(histogram: Int64s) -> Int64s:
    """For each symbol, the occurrences of those before it."""
    return np.cumsum(histogram) - histogram


class Occurrences(Struct):
    """Counts of `data` every 2**shift bytes. `histogram` must not be 0 for a byte that occurs."""

    def __init__(
        self, data: Bytes, histogram: Int64s, shift: int, allocate: Allocate = np.zeros
    ) -> None:
        present = np.flatnonzero(histogram)
        column = np.full(256, len(present))
        column[present] = np.arange(len(present))
        width = min(len(present) + 1, 256)
        super().__init__(
            "sdb_occurrences",
            bytes=data,
            count=len(data),
            shift=shift,
            width=width,
            near=allocate(((len(data) >> shift) + 2) * width, np.uint16),
            far=allocate(((len(data) >> MAX_SHIFT) + 2) * width, np.uint64),
            column=column.tolist(),
        )
        check(lib.sdb_occurrences_fill(self.c))


def shift_for(histogram: Int64s, thinning: int) -> int:
    """The densest spacing at which the counts take at most 1/`thinning` of a byte a row."""
    row_bytes = 2 * (int(np.count_nonzero(histogram)) + 1)
    return min(max((row_bytes * thinning - 1).bit_length(), 7), MAX_SHIFT)


class PlainBwt:
    """A BWT of one byte a row. `order` lists the end marker, then the bytes as they sort."""

    def __init__(self, data: Bytes, histogram: Int64s, order: bytes, allocate: Allocate) -> None:
        self.rows = len(data)
        self.marker = order[0]
        self.strings = int(histogram[self.marker])
        self.parts = [byte for byte in order if histogram[byte]]
        """The bytes that occur, in their order."""
        self.smaller = np.zeros(256, np.int64)
        self.smaller[self.parts] = count_smaller(histogram[self.parts])
        self.table = Occurrences(data, histogram, shift_for(histogram, 2), allocate)


class NotABwtError(Exception):
    """The bytes are the BWT of no collection."""

    def __init__(self, cause: str = "some of its rows form a cycle without an end marker") -> None:
        super().__init__(cause)
