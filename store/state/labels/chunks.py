"""Labels as compressed chunks."""

import zlib
from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

import msgpack
import numpy as np

from suffixdb.algorithms.parts import bounded, decoding
from suffixdb.algorithms.stretches import group
from suffixdb.ffi.runtime import Buffer, Int64s
from suffixdb.limits import MAX_META_BYTES, MAX_NAME_BYTES
from suffixdb.state.labels.model import Labels, Origin
from suffixdb.state.labels.values import unpack

CHUNK_STRINGS = 512
CHUNK_BYTES = 1 << 16
_MAX_CHUNK_BYTES = 2 * (MAX_META_BYTES + MAX_NAME_BYTES)
_PLAIN, _DEFLATED = b"\0", b"\1"
_WORTH_DEFLATING = 400


class Chunk(NamedTuple):
    first_id: int
    last_id: int
    payload: Buffer

    def decode(self) -> Labels:
        with decoding("a chunk of labels"):
            packed = self.payload[1:]
            if self.payload[:1] == _DEFLATED:
                try:
                    packed = zlib.decompressobj().decompress(packed, _MAX_CHUNK_BYTES)
                except zlib.error as error:
                    raise ValueError(error) from None
            count, steps, names, metas, runs = unpack(packed)
            nothing = [None] * bounded(count, 1, CHUNK_STRINGS)
            ids = self.first_id + np.cumsum([0, *(steps or [1] * (count - 1))], dtype=np.int64)
            origins: list[Origin | None] = []
            for length, origin in runs:
                origins += [origin and _checked_origin(*origin)] * bounded(length, 1, count)
            labels = Labels(ids, names or nothing, metas or nothing, origins)
            for column, kind in (labels.names, str), (labels.metas, bytes), (origins, Origin):
                if type(column) is not list:
                    raise ValueError("a column is no list")
                if len(column) != count or not {kind, type(None)}.issuperset(map(type, column)):
                    raise ValueError("a column has the wrong length or type")
            bounded(len(ids), count, count)
            bounded(int(ids[-1]), self.last_id, self.last_id)
            return labels


def _checked_origin(name: Any, key: Any, digest: Any, format: Any, base: Any) -> Origin:
    if not (isinstance(name, str) and isinstance(format, str) and isinstance(key, str | None)):
        raise ValueError("an origin has the wrong types")
    return Origin(name, key, digest, format, bounded(base, -(1 << 62), 1 << 62))


def _encode(labels: Labels) -> Chunk:
    ids, names, metas, origins = labels
    count, first, last = len(ids), int(ids[0]), int(ids[-1])
    columns = [
        count,
        None if last - first + 1 == count else np.diff(ids).tolist(),
        None if names.count(None) == count else names,
        None if metas.count(None) == count else metas,
        [(len(list(run)), origin) for origin, run in groupby(origins)],
    ]
    packed = msgpack.packb(columns, unicode_errors="surrogateescape")
    small = len(packed) < _WORTH_DEFLATING
    return Chunk(first, last, _PLAIN + packed if small else _DEFLATED + zlib.compress(packed, 1))


def _weights(column: Sequence[str | bytes | None]) -> Int64s:
    if None in column:
        return np.array([len(item or "") for item in column], np.int64)
    return np.fromiter(map(len, column), np.int64, len(column))  # type: ignore[arg-type]


def encode_labels(labels: Labels) -> list[Chunk]:
    count = len(labels.ids)
    if count <= 1:
        return [_encode(labels)] if count else []
    weights = np.full(count, CHUNK_BYTES // CHUNK_STRINGS)
    for column in labels.names, labels.metas:
        if column.count(None) < count:
            weights = np.maximum(weights, _weights(column))
    return [
        _encode(
            Labels(labels.ids[some], labels.names[some], labels.metas[some], labels.origins[some])
        )
        for some in group(weights, CHUNK_BYTES)
    ]
