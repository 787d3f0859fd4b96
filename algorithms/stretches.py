"""Dividing work into bounded shares: ranges of items, and stretches of a segment's strings."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from suffixdb.ffi.runtime import Int64s, UInt32s

SHARE_BYTES = 1 << 18
CHUNK = 1 << 17
"""Strings handled at once, so that per-string arrays stay small however many there are."""


def chunks(count: int, size: int = CHUNK) -> Iterator[slice]:
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def expand(counts: Int64s) -> tuple[Int64s, Int64s]:
    """For item i taken counts[i] times: i, and which of those times it is."""
    items = np.repeat(np.arange(len(counts)), counts)
    return items, np.arange(len(items)) - (counts.cumsum() - counts)[items]


def group(sizes: Int64s, most: int) -> list[slice]:
    """Consecutive items in groups of about `most` in size, none empty."""
    starts = sizes.cumsum() - sizes
    edges = (np.flatnonzero(np.diff(starts // most)) + 1).tolist()
    return [slice(*pair) for pair in pairwise([0, *edges, len(sizes)]) if pair[0] < pair[1]]


class Stretches(NamedTuple):
    strings: UInt32s
    starts: Int64s
    stops: Int64s
    targets: Int64s
    """Where each goes in the output."""

    @classmethod
    def whole(cls, strings: UInt32s, lengths: Int64s, start: int = 0, gap: int = 0) -> "Stretches":
        """Whole strings, laid out from `start` with `gap` elements after each."""
        pitches = lengths + gap
        targets = pitches.cumsum() - pitches + start
        return cls(strings, np.zeros(len(strings), np.int64), lengths, targets)

    def cut(self, most: int) -> "Stretches":
        """The same text as stretches of at most `most` bytes."""
        items, steps = expand(-((self.starts - self.stops) // most))
        starts = self.starts[items] + steps * most
        stops = np.minimum(starts + most, self.stops[items])
        return Stretches(self.strings[items], starts, stops, self.targets[items] + steps * most)

    def shares(self, most: int = SHARE_BYTES) -> list["Stretches"]:
        """The same text in groups of under twice `most` bytes."""
        if (self.stops - self.starts).sum() <= most:
            return [self]
        strings, starts, stops, targets = self.cut(most)
        return [
            Stretches(strings[some], starts[some], stops[some], targets[some])
            for some in group(stops - starts, most)
        ]
