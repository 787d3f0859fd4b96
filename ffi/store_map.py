"""LMDB's map of a store, in which kernels find records themselves. See `kernels/store_map.h`."""

import mmap
import os
from collections.abc import Callable
from typing import Any, NamedTuple

import xxhash

from suffixdb.ffi._native import ffi, lib


class StoreMap:
    """Until it has been shown where the map lies, kernels ask Python for every record."""

    def __init__(self) -> None:
        self.pointer: Any = ffi.new("sdb_store_map *")
        self.is_tried = False

    def locate(self, value: memoryview, page_size: int, read: Callable[[int, int], bytes]) -> None:
        """Work out the map's start from any value in it, whose page begins with its own number.

        `read` takes a size and an offset in the file, and confirms that the value is there.
        """
        self.is_tried = True
        path = os.fsencode(getattr(getattr(xxhash, "_xxhash", None), "__file__", ""))
        names = b"XXH3_64bits_dispatch", b"XXH3_64bits"
        checksum = next(filter(None, (lib.sdb_find_function(path, name) for name in names)), None)
        if checksum and page_size == mmap.PAGESIZE:
            address = int(ffi.cast("uintptr_t", ffi.from_buffer(value)))
            within = address % page_size
            offset = ffi.cast("uint64_t *", address - within)[0] * page_size + within
            if offset < address and read(len(value), offset) == value:
                self.pointer.page_size, self.pointer.checksum = page_size, checksum
                self.pointer.start = ffi.cast("uint8_t *", address - offset)

    def reach(self, size: int) -> None:
        """Let kernels read so many bytes, which both the map and the file must have."""
        self.pointer.size = size


class PartKey(NamedTuple):
    """Where the records of a committed part are."""

    map: StoreMap
    part: int
