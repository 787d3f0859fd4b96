"""The blocks of a `text` index as the kernels see them. See `kernels/text/copy.h`."""

import os
import sys
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec
from itertools import count
from typing import Any

import numpy as np

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.column import Column
from suffixdb.ffi.layout import Layout
from suffixdb.ffi.runtime import Bytes, Int64s, check, pointers

MAX_BLOCK: int = lib.SDB_MAX_TEXT_BLOCK
MAX_DICTIONARY: int = lib.SDB_MAX_DICTIONARY

_OPTIONAL = {"createDDict_byReference"}
_serials = count()


@cache
def load_zstd() -> None:
    """Find zstd's decoder: in Python's zstd module, which is not imported, else in the system."""
    if sys.version_info >= (3, 14):
        module = find_spec("_zstd")
    else:
        package = find_spec("backports.zstd")
        module = package and PathFinder.find_spec("_zstd", package.submodule_search_locations)
    own = [module.origin] if module and module.has_location and module.origin else []
    names = dir(lib.sdb_zstd)
    for path in map(os.fsencode, (*own, "libzstd.so.1", "libzstd.1.dylib")):
        found = [lib.sdb_find_function(path, b"ZSTD_" + name.encode()) for name in names]
        if all(one or name in _OPTIONAL for name, one in zip(names, found, strict=True)):
            for name, function in zip(names, found, strict=True):
                setattr(lib.sdb_zstd, name, function)
            return
    raise OSError("the 'text' index needs the zstd library, libzstd, which was not found")


class TextCopy:
    """A segment's strings, each followed by a zero byte, in compressed blocks of `block` bytes."""

    def __init__(
        self, layout: Layout, frames: Column, bounds: Column, dictionary: Column, block: int
    ) -> None:
        load_zstd()
        self.layout = layout
        self._columns = frames, bounds, dictionary
        columns = (column.pointer for column in self._columns)
        serial = next(_serials) % 0xFFFFFFFF + 1
        made = ffi.new("sdb_copy *", (layout.pointer, *columns, block, serial))
        self.pointer: Any = ffi.gc(made, lib.sdb_copy_release)

    def read(self, starts: Int64s, stops: Int64s) -> Bytes:
        """Ranges of positions, joined."""
        sizes = stops - starts
        text = np.empty(sizes.clip(0, self.layout.shape.size).sum(), np.uint8)
        check(
            lib.sdb_copy_read(self.pointer, len(sizes), *pointers(starts, stops, text), len(text))
        )
        return text
