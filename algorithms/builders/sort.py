"""The `sort` builder: sort every suffix in memory, then read the BWT off the suffix array."""

from collections.abc import Iterator

import numpy as np

from suffixdb.algorithms.builders.base import Shape
from suffixdb.algorithms.collection import Collection, Rows
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.sort import MAX_ROWS, suffix_array

BATCH_ROWS = 1 << 20


class SortBuilder:
    """The fastest builder, and the one that needs the most memory."""

    def memory_needed(self, shape: Shape) -> int:
        return shape.rows * 9 // 2 + 10 * min(shape.rows, BATCH_ROWS)

    def objection(self, shape: Shape) -> str | None:
        if shape.rows > MAX_ROWS:
            return f"'sort' takes at most {MAX_ROWS:,} rows at once; use 'blockwise'"
        return None

    def build(self, collection: Collection, rate: int, workspace: Workspace) -> Iterator[Rows]:
        suffixes = suffix_array(collection.text, collection.ends)
        symbols = collection.text.astype(np.uint16) + 1
        symbols[collection.ends] = 0
        numbers = np.full(collection.rows, -1, np.int32)
        if rate:
            lengths = collection.lengths()
            offsets = np.arange(collection.rows) - np.repeat(collection.ends - lengths, lengths + 1)
            places = np.flatnonzero(offsets % rate == 0)
            numbers[places] = np.arange(len(places))
        for start in range(0, collection.rows, BATCH_ROWS):
            batch = suffixes[start : start + BATCH_ROWS]
            found = numbers[batch]
            sampled = np.flatnonzero(found >= 0).astype(np.uint32)
            yield Rows(symbols[batch - 1], sampled, found[sampled].astype(np.uint32))
