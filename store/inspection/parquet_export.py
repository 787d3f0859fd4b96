"""Records as a Parquet file that other programs can use, and that reads back as the same records.

A field of `meta` whose values are all of one plain type gets a column. Whatever has none, a null
included, goes into one more column as msgpack.
"""

import io
import pickle
from collections.abc import Callable, Iterable
from typing import IO, Any, TypeAlias

import msgpack
import pyarrow as pa
from pyarrow import parquet

from suffixdb.inputs.arrow_rows import EXPORTED, PACKED_META

Row: TypeAlias = tuple[bytes, bytes | None, dict[Any, Any] | None]
"""A string, its name and its metadata."""

_TYPES = {bool: pa.bool_(), int: pa.int64(), float: pa.float64(), str: pa.string()}
_MOST_COLUMNS = 256
_GROUP_BYTES = 16 << 20
_ROW_BYTES = 256
"""What a row counts for beside its text and labels."""


class _Sink(io.RawIOBase):
    def __init__(self, write: Callable[[bytes], object]) -> None:
        self._write = write

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._write(bytes(data))
        return len(data)


def _is_utf8(text: bytes | None) -> bool:
    try:
        return text is None or text.isascii() or bool(text.decode())
    except UnicodeDecodeError:
        return False


class _Layout:
    """The columns that a file needs, which only all of its rows show."""

    def __init__(self, field: str) -> None:
        self._text, self._name = field, "id" if field == "name" else "name"
        self._text_is_utf8 = self._names_are_utf8 = True
        self._kinds: dict[str, type | None] = dict.fromkeys([self._text, self._name, PACKED_META])
        """The type of each field's values; None if they can have no column."""
        self._needs_packing = False

    def take_in(self, row: Row) -> None:
        text, name, meta = row
        self._text_is_utf8 = self._text_is_utf8 and _is_utf8(text)
        self._names_are_utf8 = self._names_are_utf8 and _is_utf8(name)
        self._needs_packing |= meta == {}
        for key, value in (meta or {}).items():
            kind = type(value)
            has_room = type(key) is str and (key in self._kinds or len(self._kinds) < _MOST_COLUMNS)
            if not has_room or value is None:
                self._needs_packing = True
            elif (
                kind not in _TYPES
                or self._kinds.setdefault(key, kind) is not kind
                or (kind is int and value >= 1 << 63)
            ):
                self._kinds[key], self._needs_packing = None, True

    def table(self, rows: list[Row]) -> Any:
        def strings(values: list[Any], are_utf8: bool) -> Any:
            column = pa.array(values, pa.binary())
            return column.cast(pa.string()) if are_utf8 else column

        columns = {
            self._name: strings([name for _, name, _ in rows], self._names_are_utf8),
            self._text: strings([text for text, _, _ in rows], self._text_is_utf8),
        }
        metas = [meta for _, _, meta in rows]
        for key, kind in self._kinds.items():
            if kind is not None:
                columns[key] = pa.array(
                    [meta.get(key) if meta else None for meta in metas], _TYPES[kind]
                )
        if self._needs_packing:
            columns[PACKED_META] = pa.array(list(map(self._packed, metas)), pa.binary())
        return pa.table(columns, metadata={EXPORTED: self._name})

    def _packed(self, meta: dict[Any, Any] | None) -> bytes | None:
        if meta is None:
            return None
        rest = {key: one for key, one in meta.items() if one is None or not self._kinds.get(key)}
        return bytes(msgpack.packb(rest)) if rest or not meta else None


def write_parquet(
    rows: Iterable[Row], field: str, write: Callable[[bytes], object], scratch: IO[bytes]
) -> None:
    """The rows wait in `scratch` until the columns are known."""
    layout, groups, size = _Layout(field), 1, 0
    group: list[Row] = []
    for row in rows:
        if size >= _GROUP_BYTES:
            pickle.dump(group, scratch)
            group, groups, size = [], groups + 1, 0
        layout.take_in(row)
        group.append(row)
        text, name, meta = row
        size += (
            _ROW_BYTES + len(text) + len(name or b"") + len(msgpack.packb(meta) if meta else b"")
        )
    pickle.dump(group, scratch)
    scratch.seek(0)
    schema = layout.table([]).schema
    with parquet.ParquetWriter(_Sink(write), schema, write_page_checksum=True) as file:
        for _ in range(groups):
            file.write_table(layout.table(pickle.load(scratch)))
