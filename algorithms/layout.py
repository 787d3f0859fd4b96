"""Storing where strings lie among a segment's positions: columns `ends` and `directory`."""

import numpy as np

from suffixdb.algorithms.parts import Part, PartWriter, bounded, decoding
from suffixdb.algorithms.stretches import chunks
from suffixdb.ffi.layout import Layout, LayoutShape
from suffixdb.ffi.runtime import Int64s

MAX_POSITIONS = (1 << 32) - 1
STRINGS_AN_ENTRY = 8


def write_layout(writer: PartWriter, lengths: Int64s, rate: int) -> LayoutShape:
    """Store the layout of strings of these lengths. The shape belongs in the part's head."""
    strings = len(lengths)
    longest = int(lengths[0] if strings == 1 else lengths.max())
    if strings == 1 or lengths.min() == longest:
        pitch = (longest // rate + 1) * rate
        return LayoutShape(strings, rate, strings * pitch, longest, pitch, 0)
    size = rate * (strings + sum(int((lengths[some] // rate).sum()) for some in chunks(strings)))
    shift = min((size * STRINGS_AN_ENTRY // strings).bit_length() - 1, 31)
    start = entries = 0
    for some in chunks(strings):
        pitches = (lengths[some] // rate + 1) * rate
        stops = start + pitches.cumsum()
        ends = stops - pitches + lengths[some]
        reached = (int(ends[-1]) >> shift) + 1
        firsts = some.start + ends.searchsorted(np.arange(entries, reached) << shift)
        writer.append("ends", ends.astype(np.uint32))
        writer.append("directory", firsts.astype(np.uint32))
        start, entries = int(stops[-1]), reached
    writer.append("directory", np.array([strings - 1], np.uint32))
    return LayoutShape(strings, rate, size, longest, 0, shift)


def open_layout(part: Part, stored: list[int]) -> Layout:
    with decoding("a layout"):
        shape = LayoutShape(*(bounded(value, 0, MAX_POSITIONS) for value in stored))
    bounded(shape.rate, 1, shape.size)
    bounded(shape.strings, 1, shape.size // shape.rate)
    bounded(shape.longest, 0, shape.size - 1)
    bounded(shape.shift, 0, 31)
    return Layout(shape, part.column("ends"), part.column("directory"))
