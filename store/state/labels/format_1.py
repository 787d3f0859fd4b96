"""Reading the labels of a format 1 segment, whose chunks can only be decoded whole."""

import numpy as np

from suffixdb.algorithms.parts import Part, bounded, decoding
from suffixdb.ffi.runtime import Buffer, Int64s
from suffixdb.state.labels.chunks import Chunk, encode_chunk, inflate
from suffixdb.state.labels.model import Labels, Origin, check_origins
from suffixdb.state.labels.values import unpack

_CHUNK_STRINGS = 512
_DEFLATED = b"\1"


def _origin(*fields: object) -> Origin:
    values = *fields, *Origin._field_defaults.values()
    check_origins([[value] for value in values])
    return Origin._make(values)


def _decode(first_id: int, last_id: int, payload: Buffer) -> Labels:
    with decoding("a chunk of labels"):
        packed = inflate(payload[1:]) if payload[:1] == _DEFLATED else payload[1:]
        count, steps, names, metas, runs = unpack(packed)
        nothing = [None] * bounded(count, 1, _CHUNK_STRINGS)
        ids = first_id + np.cumsum([0, *(steps or [1] * (count - 1))], dtype=np.int64)
        origins: list[Origin | None] = []
        for length, origin in runs:
            origins += [origin and _origin(*origin)] * bounded(length, 1, count)
        labels = Labels(ids, names or nothing, metas or nothing, origins)
        for column, kind in (labels.names, str), (labels.metas, bytes), (origins, Origin):
            if type(column) is not list:
                raise ValueError("a column is no list")
            if len(column) != count or not {kind, type(None)}.issuperset(map(type, column)):
                raise ValueError("a column has the wrong length or type")
        bounded(len(ids), count, count)
        bounded(ids.item(-1), last_id, last_id)
        return labels


class OldChunks:
    """Each is converted to today's format as it is read."""

    def __init__(self, part: Part) -> None:
        self._column = part.column("labels")
        with decoding("the list of label chunks"):
            listed = part.column("label_chunks").array(np.int64).reshape(-1, 3)
        self.firsts: Int64s = listed[:, 0].copy()
        self.lasts: Int64s = listed[:, 1].copy()
        self._bounds = np.cumsum([0, *listed[:, 2]], dtype=np.int64)

    def read(self, number: int) -> Chunk:
        payload = self._column.read(*self._bounds[number : number + 2].tolist())
        return encode_chunk(_decode(self.firsts.item(number), self.lasts.item(number), payload))
