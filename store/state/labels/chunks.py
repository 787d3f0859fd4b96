"""Chunks of labels: a table that kernels read a row or a column at a time, and the origins."""

import zlib
from collections.abc import Iterator, Sequence
from itertools import chain, groupby, repeat
from typing import Any, NamedTuple

import numpy as np

from suffixdb.algorithms.parts import bounded, decoding
from suffixdb.algorithms.stretches import group
from suffixdb.ffi.labels import CHUNK_STRINGS, METAS, NAMES, table_column, table_ids, write_table
from suffixdb.ffi.runtime import Buffer, Int64s
from suffixdb.state.labels.model import (
    NAMED_BY_FILE,
    WITH_HEADERS,
    Labels,
    Origin,
    check_origins,
)
from suffixdb.state.labels.values import NIL, pack, unpack

CHUNK_BYTES = 1 << 18
ROW_BYTES = CHUNK_BYTES // CHUNK_STRINGS
"""The least that a string's labels count for in a chunk."""
_MOST_INFLATED = 64 << 20


def inflate(deflated: Buffer) -> bytes:
    try:
        return zlib.decompressobj().decompress(deflated, _MOST_INFLATED)
    except zlib.error as error:
        raise ValueError(error) from None


class Chunk(NamedTuple):
    first_id: int
    last_id: int
    table: Buffer
    origins: Buffer
    """Empty if no string has one."""

    @property
    def size(self) -> int:
        return len(self.table) + len(self.origins)

    def ids(self) -> Int64s:
        ids = table_ids(self.table, self.first_id)
        bounded(ids.item(-1), self.last_id, self.last_id)
        return ids

    def column(self, column: int) -> list[Any]:
        """`NAMES`, `NAMINGS` or `METAS`."""
        with decoding("a chunk of labels"):
            return list(unpack(table_column(self.table, column)))

    def names(self) -> list[str | None]:
        """For a line, its file's."""
        names = self.column(NAMES)
        with decoding("a chunk of labels"):
            if not {str, type(None)}.issuperset(map(type, names)):
                raise ValueError("a name is not text")
        return names

    def origin_columns(self) -> list[Sequence[Any]]:
        """For the origins: the first row of each, the one after its last, and then its fields."""
        if not len(self.origins):
            return [()] * (2 + len(Origin._fields))
        with decoding("the origins of some strings"):
            starts, stops, *fields = unpack(inflate(self.origins))
            edges = list(chain.from_iterable(zip(starts, stops, strict=True)))
            if set(map(type, edges)) != {int} or edges != sorted(edges):
                raise ValueError("their rows are out of order")
            bounded(edges[-1], bounded(edges[0], 0, CHUNK_STRINGS), len(self.ids()))
            check_origins(fields)
            for field in fields:
                bounded(len(field), len(starts), len(starts))
        return [starts, stops, *fields]

    def decode(self) -> Labels:
        ids = self.ids()
        origins: list[Origin | None] = [None] * len(ids)
        for start, stop, *fields in zip(*self.origin_columns(), strict=True):
            origins[start:stop] = repeat(Origin._make(fields), stop - start)
        return Labels(ids, self.names(), self.column(METAS), origins)


def _origin_runs(origins: Sequence[Origin | None]) -> Iterator[tuple[Origin, int, int]]:
    stop = 0
    for origin, run in groupby(origins):
        start, stop = stop, stop + len(list(run))
        if origin is not None:
            yield origin, start, stop


def names_and_namings(labels: Labels) -> tuple[list[str | None], list[int | None]]:
    """Those two columns of a table. See `kernels/labels/table.h`."""
    names = list(labels.names)
    namings: list[int | None] = [None] * len(names)
    for origin, start, stop in _origin_runs(labels.origins):
        if origin.format in NAMED_BY_FILE:
            names[start:stop] = repeat(origin.name, stop - start)
        if origin.format == "lines" or origin.format in WITH_HEADERS:
            naming = origin.base if origin.format == "lines" else True
            namings[start:stop] = repeat(naming, stop - start)
    return names, namings


def _items(values: Sequence[object]) -> bytes:
    """Packed values end to end, without the head of their list."""
    return pack(values)[1 if len(values) < 16 else 3 :]


def encode_chunk(labels: Labels) -> Chunk:
    """One chunk of at most `CHUNK_STRINGS` strings."""
    ids, _, metas, origins = labels
    names, namings = names_and_namings(labels)
    columns = _items(names), _items(namings), *[meta or NIL for meta in metas]
    deflated = b""
    if runs := list(_origin_runs(origins)):
        distinct, starts, stops = zip(*runs, strict=True)
        deflated = zlib.compress(pack([starts, stops, *zip(*distinct, strict=True)]), 1)
    return Chunk(ids.item(0), ids.item(-1), write_table(ids, b"".join(columns)), deflated)


def _weights(column: Sequence[str | bytes | None]) -> Int64s:
    if None in column:
        return np.array([len(item or "") for item in column], np.int64)
    return np.fromiter(map(len, column), np.int64, len(column))  # type: ignore[arg-type]


def encode_labels(labels: Labels) -> list[Chunk]:
    count = len(labels.ids)
    if count <= 1:
        return [encode_chunk(labels)] if count else []
    weights = np.full(count, ROW_BYTES)
    for column in labels.names, labels.metas:
        if column.count(None) < count:
            weights = np.maximum(weights, _weights(column))
    for origin, start, stop in _origin_runs(labels.origins):
        if len(origin.name) > ROW_BYTES:
            weights[start:stop] = np.maximum(weights[start:stop], len(origin.name))
    ids, names, metas, origins = labels
    return [
        encode_chunk(Labels(ids[some], names[some], metas[some], origins[some]))
        for some in group(weights, CHUNK_BYTES)
    ]
