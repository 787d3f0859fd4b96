"""Reading a `text` index. It answers a pattern by scanning."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from suffixdb.algorithms.indexes.base import Places, Question, Region
from suffixdb.algorithms.layout import open_layout
from suffixdb.algorithms.parts import Part, bounded
from suffixdb.ffi.runtime import Int64s, UInt32s
from suffixdb.ffi.search import scan
from suffixdb.ffi.text import MAX_BLOCK, MAX_DICTIONARY, TextCopy

FIRST_SCAN_BYTES, SCAN_BYTES = 1 << 14, 1 << 20
CALL, BYTE = 60.0, 0.003
"""Measured microseconds."""


class TextIndex:
    suffix_array = None
    gram_length = None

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

    def rows(self, pattern: bytes) -> None:
        return None

    def count(self, pattern: bytes, region: Region | None = None) -> int:
        return sum(len(places.strings) for places in self.places(pattern, region))

    def places(
        self, pattern: bytes, region: Region | None = None, *, ordered: bool = False
    ) -> Iterator[Places]:
        start, stop = map(self._position, region) if region else (0, self._size)
        size = FIRST_SCAN_BYTES
        while start < stop:
            end = min(start + size, stop)
            text = self.copy.read(*np.array([[start], [min(end + len(pattern) - 1, self._size)]]))
            strings, offsets = self._layout.places(scan(text, pattern) + np.uint32(start))
            inside = offsets <= self._layout.spans(strings)[1] - len(pattern)
            if inside.any():
                yield Places(strings[inside], offsets[inside])
            start, size = end, min(4 * size, SCAN_BYTES)

    def _position(self, place: tuple[int, int]) -> int:
        string, offset = place
        if string >= self._layout.shape.strings:
            return self._size
        start, length = self._layout.span(string)
        return start + min(offset, length)

    def extract(self, strings: UInt32s, starts: Int64s, stops: Int64s) -> bytes:
        firsts = self._layout.spans(strings)[0]
        return self.copy.read(firsts + starts, firsts + stops).tobytes()

    def cost(self, question: Question) -> float:
        share = question.share
        if question.ordered:  # it stops when it has enough
            share = min(share, question.wanted / max(question.hits, 1))
        return CALL + BYTE * share * self._size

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
