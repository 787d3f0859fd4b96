"""Reading a `text` index."""

from typing import Any

import numpy as np

from suffixdb.algorithms.layout import open_layout
from suffixdb.algorithms.parts import Part, bounded
from suffixdb.ffi.runtime import Int64s, UInt32s
from suffixdb.ffi.text import MAX_BLOCK, MAX_DICTIONARY, TextCopy


class TextIndex:
    def __init__(self, part: Part) -> None:
        self._part = part
        self._layout = open_layout(part, part.head["layout"])
        self._block = bounded(part.head["block"], 1, MAX_BLOCK)
        self._size = self._layout.shape.size
        self._blocks = -(-self._size // self._block)
        frames, bounds, dictionary = map(part.column, ("frames", "bounds", "dictionary"))
        bounded(self._layout.shape.rate, 1, 1)
        bounded(bounds.size, 4 * self._blocks + 4, 4 * self._blocks + 4)
        bounded(dictionary.size, 0, MAX_DICTIONARY)
        self.copy = TextCopy(self._layout, frames, bounds, dictionary, self._block)

    def extract(self, strings: UInt32s, starts: Int64s, stops: Int64s) -> bytes:
        firsts = self._layout.spans(strings)[0]
        return self.copy.read(firsts + starts, firsts + stops).tobytes()

    def resident_columns(self) -> frozenset[str]:
        return frozenset(("bounds", "dictionary", "ends", "directory"))

    def summary(self) -> dict[str, Any]:
        sizes = {f"{name}_bytes": self._part.column(name).size for name in ("frames", "dictionary")}
        return {"block": self._block, "blocks": self._blocks, **sizes}

    def entries(self, table: str, start: int, stop: int) -> list[dict[str, Any]]:
        numbers = range(start, min(stop, self._blocks))
        if not numbers:
            return []
        bounds = self._part.column("bounds").array(np.uint32, start, numbers.stop + 1)
        positions = np.array(numbers, np.uint32) * np.uint32(self._block)
        sizes = np.minimum(self._size - positions, self._block)
        columns = numbers, *self._layout.places(positions), sizes, np.diff(bounds)
        names = "frame", "string", "offset", "text_bytes", "stored_bytes"
        return [dict(zip(names, map(int, row), strict=True)) for row in zip(*columns, strict=True)]

    def table_size(self, table: str) -> int:
        return self._blocks
