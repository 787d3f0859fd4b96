"""Results whose size a kernel does not know beforehand. See `kernels/vector.h`."""

from typing import Any

import numpy as np

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.runtime import Int64s


def new_vector() -> Any:
    return ffi.gc(ffi.new("sdb_vector *"), lib.sdb_release_vector)


def take_table(vector: Any, columns: int) -> Int64s:
    """Takes a vector's items, and frees it."""
    table = np.empty((vector.count, columns), np.int64)
    if vector.count:
        ffi.memmove(table, vector.items, table.nbytes)
    ffi.release(vector)
    return table
