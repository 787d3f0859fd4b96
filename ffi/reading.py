"""Reading stretches of stored strings from a snapshot's segments. See `kernels/text/read.h`."""

from typing import Any

import numpy as np

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.runtime import Bytes, Int64s, check, counted
from suffixdb.ffi.search import Searcher

_INT64S, _BYTES = ffi.typeof("int64_t[]"), ffi.typeof("uint8_t[]")


def _wrap(array: Int64s) -> Any:
    return ffi.from_buffer(_INT64S, np.ascontiguousarray(array, np.int64))


def read_cost(searcher: Searcher, size: float, stretches: float) -> float:
    """The microseconds that one thread takes for `size` bytes in so many scattered stretches."""
    nanoseconds: float = lib.sdb_read_cost(searcher.pointer, size, stretches)
    return nanoseconds / 1000


def line_points(searcher: Searcher, ids: Int64s, offsets: Int64s) -> tuple[Int64s, Int64s]:
    """The last stored point at or before each offset, and the line feeds before it."""
    if len(ids) != len(offsets):
        raise ValueError("each id needs one offset")
    points, counts = np.empty(len(ids), np.int64), np.empty(len(ids), np.int64)
    arrays = map(_wrap, (ids, offsets, points, counts))
    check(lib.sdb_line_points(searcher.pointer, len(ids), *arrays))
    return points, counts


def split(text: Bytes, starts: Int64s) -> list[bytes]:
    """The stretches of a joined text, each of which ends where the next starts."""
    parts, given = [b""] * len(starts), _wrap(starts)
    check(lib.sdb_split(id(parts), len(parts), given, ffi.from_buffer(text), len(text)))
    return parts


class Read:
    """Stretches of at most `longest` bytes, to be joined in `text`, each from its target on."""

    __slots__ = "_arguments", "_searcher", "targets", "text"

    def __init__(
        self, searcher: Searcher, ids: Int64s, starts: Int64s, stops: Int64s, longest: int
    ) -> None:
        count = len(ids)
        if len(starts) != count or len(stops) != count:
            raise ValueError("each stretch needs an id, a start and a stop")
        self.targets: Int64s = np.empty(count, np.int64)
        firsts, lasts, targets = _wrap(starts), _wrap(stops), _wrap(self.targets)
        size = counted(lib.sdb_join_stretches(count, firsts, lasts, longest, targets))
        self.text: Bytes = np.empty(size, np.uint8)
        self._searcher = searcher
        given = _wrap(ids), firsts, lasts, targets, ffi.from_buffer(_BYTES, self.text)
        self._arguments = searcher.pointer, count, *given

    def fill(self, some: slice) -> None:
        """Read a part of `text`. Threads may each read one."""
        if not 0 <= some.start <= some.stop <= len(self.text):
            raise ValueError("the part lies outside the text")
        check(lib.sdb_read(*self._arguments, some.start, some.stop))


def string_lengths(searcher: Searcher, ids: Int64s) -> Int64s:
    """The length of each stored string, or -1 if it is unknown or removed."""
    lengths, given = np.empty(len(ids), np.int64), np.ascontiguousarray(ids, np.int64)
    arrays = ffi.from_buffer(_INT64S, given), ffi.from_buffer(_INT64S, lengths)
    check(lib.sdb_string_lengths(searcher.pointer, len(ids), *arrays))
    return lengths
