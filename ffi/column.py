"""A column of records as the kernels see it. See `kernels/column.h`."""

import weakref
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.errors import CorruptStoreError
from suffixdb.ffi.runtime import Buffer, keep_exception, pointer
from suffixdb.ffi.store_map import PartKey

PAGE: int = lib.SDB_PAGE

Element = TypeVar("Element", bound=np.generic)


class Column:
    """`count` records of `size` bytes in all, each fetched once and then read in place.

    Given the `name` and the `key` of its part, kernels find large records without `fetch`.
    Whatever holds `pointer` in a C structure must hold the column too.
    """

    def __init__(
        self,
        count: int,
        size: int,
        fetch: Callable[[int], Buffer],
        name: str = "",
        key: PartKey | None = None,
    ) -> None:
        self.count = count
        self.size = size
        self._fetch = fetch
        self._fetched: dict[int, Buffer] = {}
        self._records = ffi.new("sdb_record[]", count)
        # A weak reference, so that a dropped column frees its records without waiting for gc.
        self._owner = ffi.new_handle(weakref.ref(self))
        self.pointer: Any = ffi.new("sdb_column *", (self._records, count, size, self._owner))
        self._key = key
        if key is not None and name.isascii() and len(name) <= len(self.pointer.key.name):
            self.pointer.key = key.map.pointer, key.part, name.encode()

    @property
    def fetched(self) -> list[int]:
        """The numbers of the records read so far."""
        flags = np.empty(self.count, np.uint8)
        lib.sdb_column_flags(self.pointer, pointer(flags))
        return sorted({*self._fetched, *flags.nonzero()[0].tolist()})

    def record(self, number: int) -> Buffer:
        record = self._fetched.get(number)
        if record is None:
            if not 0 <= number < self.count:
                raise CorruptStoreError(f"record {number} of {self.count} was asked for")
            # When two threads race, both keep the first copy: a kernel may already be in it.
            record = self._fetched.setdefault(number, self._fetch(number))
        return record

    def read(self, start: int, stop: int) -> bytes:
        """A copy of some bytes of a paged column."""
        data = b"".join(
            self.record(page)[max(start - page * PAGE, 0) : stop - page * PAGE]
            for page in range(start // PAGE, -(-stop // PAGE))
        )
        if len(data) != stop - start:
            raise CorruptStoreError(f"bytes {start} to {stop} of a column of {self.size}")
        return data

    def array(
        self, dtype: type[Element], start: int = 0, stop: int | None = None
    ) -> NDArray[Element]:
        """A read-only copy of some elements of a paged column."""
        width = np.dtype(dtype).itemsize
        stop = self.size // width if stop is None else stop
        return np.frombuffer(self.read(start * width, stop * width), dtype)

    def publish(self, number: int) -> None:
        """Hand a record to the kernels, so that they need not call back for it."""
        record = self.record(number)
        lib.sdb_column_set(self.pointer, number, ffi.from_buffer("uint8_t[]", record), len(record))


def _fetch_from_kernel(owner: Any, number: int) -> int:
    ffi.from_handle(owner)().publish(number)
    return 1


ffi.def_extern("sdb_python_fetch", error=0, onerror=keep_exception)(_fetch_from_kernel)
