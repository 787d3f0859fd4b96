"""The sparse bitvector. See `kernels/sparse.h`."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.column import Column
from suffixdb.ffi.errors import CorruptStoreError
from suffixdb.ffi.runtime import Bytes, Int64s, UInt32s, check, pointer

FINE_PAGE: int = lib.SDB_FINE_PAGE

Zeros = Callable[[int, type[np.uint8]], Bytes]


def _shaped(count: int, universe: int) -> Any:
    sparse = ffi.new("sdb_sparse *", (count, universe))
    check(lib.sdb_sparse_shape(sparse))
    return sparse


class Sparse:
    """`count` stored values in order, each below `universe`."""

    def __init__(self, column: Column, count: int, universe: int) -> None:
        self.column = column
        self.count = count
        self.universe = universe
        self.pointer: Any = _shaped(count, universe)
        self.pointer.column = column.pointer
        if self.pointer.stop != column.size:
            raise CorruptStoreError("a sparse bitvector's shape does not agree with its records")

    def rank(self, values: ArrayLike) -> Int64s:
        """How many stored values are below each of these."""
        found = np.array(values, np.int64)
        check(lib.sdb_sparse_ranks(self.pointer, found.size, pointer(found)))
        return found

    def select(self, indexes: ArrayLike) -> Int64s:
        """The stored values with these numbers, from 0."""
        found = np.array(indexes, np.int64)
        check(lib.sdb_sparse_selects(self.pointer, found.size, pointer(found)))
        return found

    def values(self, some: slice) -> UInt32s:
        """Consecutive stored values, if the universe fits 32 bits."""
        found = np.empty(some.stop - some.start, np.uint32)
        check(lib.sdb_sparse_values(self.pointer, some.start, len(found), pointer(found)))
        return found


def encode_sparse(
    batches: Iterable[ArrayLike], count: int, universe: int, zeros: Zeros = np.zeros
) -> Bytes:
    """The bytes of the column that holds these values."""
    sparse = _shaped(count, universe)
    out = zeros(sparse.stop, np.uint8)
    done = least = 0
    for batch in batches:
        values = np.ascontiguousarray(batch, np.int64)
        check(lib.sdb_sparse_put(sparse, done, least, pointer(values), len(values), pointer(out)))
        done += len(values)
        least = int(values[-1]) if len(values) else least
    if done != count:
        raise ValueError(f"a sparse bitvector of {count} values was given {done}")
    lib.sdb_sparse_seal(sparse, pointer(out))
    return out
