"""Names and metadata as the kernels keep them. See `kernels/labels/`.

Values cross in msgpack, so that a call costs the same however many it passes.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.column import Column
from suffixdb.ffi.runtime import Buffer, Int64s, check, counted, pointer
from suffixdb.ffi.segment import SegmentKernel
from suffixdb.ffi.vector import new_vector, take_table, written

CHUNK_STRINGS: int = lib.SDB_CHUNK_STRINGS
NAMES: int = lib.SDB_NAMES
NAMINGS: int = lib.SDB_NAMINGS
METAS: int = lib.SDB_OUTLINES
OPERATORS: dict[str, int] = {
    "=": lib.SDB_IN,
    "!=": lib.SDB_UNEQUAL,
    "<": lib.SDB_BELOW,
    "<=": lib.SDB_AT_MOST,
    ">": lib.SDB_ABOVE,
    ">=": lib.SDB_AT_LEAST,
    "in": lib.SDB_IN,
}
LABEL_CHUNK = np.dtype(
    [(name, "<i8") for name in ("first", "last")]
    + [(name, "<u4") for name in ("record", "start", "size", "stop")]
)

Keys = NDArray[np.uint64]


def _bytes(data: Buffer) -> tuple[Any, int]:
    return ffi.from_buffer("uint8_t[]", data), len(data)


def write_table(ids: Int64s, packed: bytes) -> bytes:
    """A chunk's table. `packed` holds every name, then every naming, then all metadata."""
    return written(lib.sdb_write_table, pointer(ids), len(ids), packed, len(packed))


def table_ids(table: Buffer, first_id: int) -> Int64s:
    ids = np.empty(CHUNK_STRINGS, np.int64)
    return ids[: counted(lib.sdb_table_ids(*_bytes(table), first_id, pointer(ids)))].copy()


def table_column(table: Buffer, column: int) -> bytes:
    """`NAMES`, `NAMINGS` or `METAS` as a packed list."""
    return written(lib.sdb_table_column, *_bytes(table), column)


def name_keys(ids: Int64s, base: int, names: bytes, namings: bytes) -> tuple[Keys, bool]:
    """What a directory lists these strings under, and whether any name is not ASCII."""
    keys, packed = new_vector(), names + namings
    is_wide = counted(lib.sdb_name_keys(pointer(ids), len(ids), base, packed, len(packed), keys))
    return take_table(keys, 1).ravel().view(np.uint64), bool(is_wide)


def write_directory(keys: Keys, base: int) -> bytes:
    """The record that lists some ascending keys."""
    return written(lib.sdb_write_directory, pointer(keys), len(keys), base)


def filter_metas(metas: Sequence[bytes], conditions: bytes) -> NDArray[np.bool_]:
    """Whether each packed map, or nil, passes."""
    passes, joined = np.zeros(len(metas), np.uint8), b"".join(metas)
    given = joined, len(joined), len(metas), conditions, len(conditions)
    check(lib.sdb_filter_metas(*given, pointer(passes)))
    return passes.view(np.bool_)


class LabelKernel:
    """The labels of one segment."""

    def __init__(self, records: Column, chunks: Column, directories: Column) -> None:
        self._columns = records, chunks, directories
        self.pointer: Any = ffi.new("sdb_labels *", [one.pointer for one in self._columns])

    def filter(self, conditions: bytes, passing: bool) -> Int64s:
        """The ids of the strings with labels that pass, or of those that fail."""
        ids = new_vector()
        check(lib.sdb_filter_labels(self.pointer, conditions, len(conditions), passing, ids))
        return take_table(ids, 1).ravel()


class Catalog:
    """The labels of a view's stored segments, each given with its first and last id."""

    def __init__(
        self, segments: Sequence[tuple[int, int, SegmentKernel, LabelKernel | None]]
    ) -> None:
        self._segments = segments
        self._array = ffi.new(
            "sdb_labelled[]",
            [
                (first, last, segment.pointer, labels.pointer if labels else ffi.NULL)
                for first, last, segment, labels in segments
            ],
        )
        self.pointer: Any = ffi.new("sdb_catalog *", (len(segments), self._array))

    def describe(self, ids: list[int], with_meta: bool) -> bytes:
        """A packed row for each id, up to the first that is no live string: (id, name, length,
        metadata), or else (id, name, kind)."""
        return written(lib.sdb_describe_labels, self.pointer, ids, len(ids), with_meta)

    def look_up(self, name: bytes) -> bytes:
        """Packed (id, name, kind) of the live strings that may have a name."""
        return written(lib.sdb_look_up_name, self.pointer, name, len(name))
