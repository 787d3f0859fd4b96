"""From Arrow's record batches to strings. Only labels pass through Python's objects."""

from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import Any

import msgpack
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from suffixdb.inputs import chunks as chunking
from suffixdb.inputs import rows
from suffixdb.inputs.arrow_values import as_bytes, is_text, values_of
from suffixdb.inputs.batch import Batch
from suffixdb.inputs.chunks import BadRow, Malformed
from suffixdb.inputs.rows import MISSING, Meta, Unfit
from suffixdb.inputs.source import Source
from suffixdb.inputs.tally import printable
from suffixdb.limits import MAX_NAME_BYTES

EXPORTED = b"suffixdb.name"
"""The key that marks an exported file, where a null is no field. It gives the column of names."""
PACKED_META = "suffixdb_meta"
"""The column of an exported file with the fields that have no column, as msgpack."""
_MOST_ROWS = 1 << 13
_PLACE = "its columns"
# Not by `pa.scalar`, which would load pandas.
_EMPTY, _NEWLINE = pa.Array.from_buffers(
    pa.large_binary(), 2, [None, pa.py_buffer(np.array([0, 0, 1], np.int64)), pa.py_buffer(b"\n")]
)


class ArrowRows:
    def __init__(self, source: Source, schema: Any) -> None:
        self._source = source
        self._keys: list[str] = schema.names
        if len(set(self._keys)) < len(self._keys):
            twice = next(key for key in self._keys if self._keys.count(key) > 1)
            raise Malformed(_PLACE, f"the field {rows.shown(twice)} appears more than once")
        exported = (schema.metadata or {}).get(EXPORTED, b"").decode(errors="replace")
        self._is_exported = exported in self._keys
        options = source.options
        self._field = self._path(options.field, "--field")
        self._is_column = self._field in self._keys and is_text(schema.field(self._field).type)
        if self._field in self._keys and not self._is_column:
            kind = schema.field(self._field).type
            hint = "; a path such as 'doc.body' or 'parts.*' reaches inside" * bool(kind.num_fields)
            cause = f"the field {rows.shown(self._field)} holds {kind}, not strings{hint}"
            raise Malformed(_PLACE, printable(cause))
        if options.name_field is not None:
            self._names = [self._path(options.name_field, "--name-field")]
        else:
            wanted = (exported,) if self._is_exported else rows.NAME_FIELDS
            found = (rows.find_column(self._keys, one) for one in wanted)
            self._names = [self._keys[at] for at in found if at is not None]
        self._unseen = {path for path in (self._field, *self._names) if path not in self._keys}
        """The paths that no row has had."""
        self._done = 0

    def _path(self, field: str, flag: str) -> str:
        """The column that a field names, or the field if it is a path into one."""
        if (at := rows.find_column(self._keys, field)) is not None:
            return self._keys[at]
        if any(field.startswith(f"{key}.") for key in self._keys):
            return field
        raise Malformed(_PLACE, rows.no_field(field, self._keys, flag))

    def batches(self, pieces: Iterable[Any]) -> Iterator[Batch]:
        for piece in pieces:
            piece.validate(full=True)  # offsets from a damaged file would be followed blindly
            fitting = piece.num_rows * chunking.SIZE // (sum(map(_size, piece.columns)) + 1)
            step = min(max(fitting, 1), _MOST_ROWS)
            for start in range(0, piece.num_rows, step):
                some = piece.slice(start, step)
                yield from self._convert(some)
                self._done += some.num_rows
        for path in self._unseen if self._done else ():
            flag = "--field" if path == self._field else "--name-field"
            raise Malformed(_PLACE, rows.no_field(path, self._keys, flag))

    def _convert(self, piece: Any) -> Iterator[Batch]:
        keys = [key for key in self._keys if not (self._is_column and key == self._field)]
        columns = [values_of(piece.column(key)) for key in keys]
        values = zip(*columns, strict=True) if columns else repeat((), piece.num_rows)
        records: list[Meta] = [dict(zip(keys, row, strict=True)) for row in values]
        bad: dict[int, str] = {}
        texts = as_bytes(piece.column(self._field)) if self._is_column else self._dig(records, bad)
        names = [self._take_name(record) for record in records]
        if self._is_exported:
            metas = [_as_exported(record) for record in records]
        else:
            metas = [record or None for record in records]
        if sum(piece.column(key).nbytes for key in keys) > MAX_NAME_BYTES:
            for at, labels in enumerate(zip(names, metas, strict=True)):
                try:
                    rows.check_labels(*labels)
                except Unfit as error:
                    bad.setdefault(at, str(error))
        if bad or texts.null_count:
            kept = self._leave_out(texts, bad)
            texts = texts.take(pa.array(kept, pa.int64()))
            names, metas = [names[at] for at in kept], [metas[at] for at in kept]
        if names:
            yield Batch(*_terminated(texts), names, metas)

    def _take(self, record: Meta, path: str) -> Any:
        value = rows.take(record, path)
        if value is MISSING:
            return None
        self._unseen.discard(path)
        return value

    def _dig(self, records: list[Meta], bad: dict[int, str]) -> Any:
        """The texts at a path inside nested columns."""
        texts = [self._take(record, self._field) for record in records]
        for at, text in enumerate(texts):
            try:
                if text is not None:
                    rows.check_text(text, self._field)
            except Unfit as error:
                bad[at], texts[at] = str(error), None
        return pa.array(texts, pa.large_binary())

    def _take_name(self, record: Meta) -> str | None:
        for path in self._names:
            if path not in self._keys:
                return rows.as_name(self._take(record, path))
            if (name := rows.as_name(record.get(path))) is not None:
                del record[path]
                return name
        return None

    def _leave_out(self, texts: Any, bad: dict[int, str]) -> list[int]:
        """Account for the rows that are bad or have no text, and give the places of the others."""
        kept = []
        for at, has_text in enumerate(texts.is_valid().to_pylist()):
            place = f"row {self._done + at + 1}"
            if at in bad:
                self._source.reject(BadRow(place, bad[at]))
            elif has_text:
                kept.append(at)
            else:
                cause = f"its field {rows.shown(self._field)} is missing or null"
                self._source.leave_out("textless row", place, cause)
        return kept


def _size(column: Any) -> int:
    """Roughly the bytes of a column once its dictionary is undone."""
    size: int = column.get_total_buffer_size()
    if pa.types.is_dictionary(column.type):
        size += len(column) * column.dictionary.nbytes // max(len(column.dictionary), 1)
    return size


def _as_exported(record: Meta) -> Meta | None:
    packed = record.pop(PACKED_META, None)
    meta = {key: value for key, value in record.items() if value is not None}
    if packed is None:
        return meta or None
    try:
        return {**meta, **msgpack.unpackb(packed, strict_map_key=False)}
    except (ValueError, TypeError):
        raise Malformed(_PLACE, f"{PACKED_META} holds something other than metadata") from None


def _terminated(texts: Any) -> tuple[bytes, Any]:
    """The texts with a line feed after each, and where those are."""
    joined = pc.binary_join_element_wise(texts, _EMPTY, _NEWLINE)
    _, offsets, data = joined.buffers()
    stops = np.frombuffer(offsets, np.int64, len(joined) + 1, 8 * joined.offset)
    return data[stops[0] : stops[-1]].to_pybytes(), stops[1:] - stops[0] - 1
