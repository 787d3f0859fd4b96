"""Results whose size a kernel does not know beforehand. See `kernels/vector.h`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.runtime import Int64s, check

_VECTOR = ffi.typeof("sdb_vector *")
_COPIED_ROWS = 1 << 10
"""A larger table stays where it is, and frees the vector when it goes."""


def new_vector() -> Any:
    return ffi.gc(ffi.new(_VECTOR), lib.sdb_release_vector)


def take_table(vector: Any, columns: int) -> Int64s:
    """Takes a vector's items, and frees it."""
    if vector.count > _COPIED_ROWS:
        rows = ffi.buffer(
            ffi.gc(vector.items, lambda _: ffi.release(vector)), 8 * columns * vector.count
        )
        return np.frombuffer(rows, np.int64).reshape(-1, columns)
    table = np.empty((vector.count, columns), np.int64)
    if vector.count:
        ffi.memmove(table, vector.items, table.nbytes)
    ffi.release(vector)
    return table


def written(kernel: Callable[..., int], *arguments: object) -> bytes:
    """The bytes that a kernel appends to a vector, which is its last argument."""
    out = ffi.new(_VECTOR)
    try:
        check(kernel(*arguments, out))
        data: bytes = ffi.buffer(out.items, out.count)[:]
        return data
    finally:
        lib.sdb_release_vector(out)
