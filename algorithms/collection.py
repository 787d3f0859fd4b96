"""What builders take and give: a collection of strings, and the rows of its BWT."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from suffixdb.ffi.runtime import Bytes, Int64s, UInt16s, UInt32s

END_MARKER = 0
"""The symbol of every end marker. Byte b is symbol b + 1."""


@dataclass(frozen=True)
class Collection:
    """Strings laid end to end, each followed by a zero byte that stands for its end marker.

    Strings may hold zero bytes too: only `ends` tells them from markers. Markers sort before
    every byte, and among themselves in the order of their strings. Either array may be mapped
    from a scratch file.
    """

    text: Bytes
    ends: Int64s
    """The position of each string's marker."""

    @classmethod
    def of(cls, strings: Iterable[bytes]) -> "Collection":
        listed = list(strings)
        text = np.frombuffer(b"\0".join([*listed, b""]), np.uint8)
        return cls(text, np.cumsum([len(string) + 1 for string in listed], dtype=np.int64) - 1)

    @property
    def rows(self) -> int:
        return len(self.text)

    @property
    def strings(self) -> int:
        return len(self.ends)

    def lengths(self, out: Int64s | None = None) -> Int64s:
        lengths = np.empty_like(self.ends) if out is None else out
        lengths[:1] = self.ends[:1]
        np.subtract(self.ends[1:], self.ends[:-1], out=lengths[1:])
        lengths[1:] -= 1
        return lengths


class Rows(NamedTuple):
    """Consecutive rows of a BWT, with the samples among them.

    At sample rate r, a string of n bytes is sampled at offsets 0, r, 2r... up to and including
    n, where its marker stands. Samples are numbered from 0 in the order (string, offset).
    """

    symbols: UInt16s
    sampled: UInt32s
    """Ascending indexes into `symbols` of the rows whose suffix starts at a sample."""
    samples: UInt32s
    """The number of each of those samples."""
