"""Writing a segment's labels: its chunks, their list, and the directories of their names."""

from collections.abc import Iterable

import numpy as np

from suffixdb.algorithms.parts import PartWriter
from suffixdb.ffi.column import PAGE
from suffixdb.ffi.labels import (
    LABEL_CHUNK,
    NAMES,
    NAMINGS,
    Keys,
    name_keys,
    table_column,
    write_directory,
)
from suffixdb.state.labels.chunks import Chunk
from suffixdb.state.labels.names import canonical, first_word
from suffixdb.state.labels.values import pack

DIRECTORY_KEYS = 1 << 18
"""A directory is sorted in memory, so it ends at so many."""


def _keys(chunk: Chunk, base: int) -> list[Keys]:
    """Those of the names as they are, and of their spellings that only Python knows."""
    ids, namings = chunk.ids(), table_column(chunk.table, NAMINGS)
    keys, is_wide = name_keys(ids, base, table_column(chunk.table, NAMES), namings)
    if not is_wide:
        return [keys]
    names = chunk.names()
    words = [
        first_word(name) if name and naming is True else name
        for name, naming in zip(names, chunk.column(NAMINGS), strict=True)
    ]
    spellings = [[name and canonical(name) for name in some] for some in (names, words)]
    return [keys, *(name_keys(ids, base, pack(some), namings)[0] for some in spellings)]


def _directory(keys: list[Keys], base: int) -> bytes:
    joined = np.concatenate(keys)
    joined.sort()
    is_new = np.ones(len(joined), np.bool_)
    is_new[1:] = joined[1:] != joined[:-1]
    return write_directory(joined[is_new], base)


def write_chunks(writer: PartWriter, chunks: Iterable[Chunk]) -> None:
    """Write the columns `labels`, `label_chunks` and `names`, if there is any chunk."""
    record, number = bytearray(), 0
    keys: list[Keys] = []
    base = 0
    for chunk in chunks:
        place = number, len(record), len(chunk.table), len(record) + chunk.size
        listed = np.array([(chunk.first_id, chunk.last_id, *place)], LABEL_CHUNK)
        writer.append("label_chunks", listed.view(np.uint8))
        record += chunk.table
        record += chunk.origins
        if len(record) >= PAGE:
            record, number = bytearray(), writer.add_record("labels", record) + 1
        base = base if keys else chunk.first_id
        keys += _keys(chunk, base)
        if sum(map(len, keys)) >= DIRECTORY_KEYS:
            writer.add_record("names", _directory(keys, base))
            keys = []
    if record:
        writer.add_record("labels", record)
    if keys:
        writer.add_record("names", _directory(keys, base))
