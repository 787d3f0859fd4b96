"""Stretches of strings as one text of plain lines. See `kernels/text/plain_lines.h`."""

from collections.abc import Callable

import numpy as np

from suffixdb.ffi._native import lib
from suffixdb.ffi.runtime import Bytes, Int64s, counted, pointer, pointers
from suffixdb.ffi.vector import new_vector, take_table


class PlainLines:
    """Stretches of a text, copied into new memory so that each line ends in a bare LF."""

    def __init__(
        self,
        text: Bytes,
        starts: Int64s,
        stops: Int64s,
        allocate: Callable[[int, type[np.uint8]], Bytes],
    ) -> None:
        output = allocate(int(np.maximum(stops - starts, 0).sum()) + len(starts), np.uint8)
        self.starts, dropped = np.empty(len(starts), np.int64), new_vector()
        """Where each stretch begins in `lines`."""
        given = pointer(text), len(text), *pointers(starts, stops), len(starts)
        size = lib.sdb_plain_lines(*given, *pointers(output, self.starts), dropped)
        self.lines = output[: counted(size)]
        self._dropped = take_table(dropped, 1)[:, 0]

    def place(self, positions: Int64s) -> tuple[Int64s, Int64s]:
        """The stretch of each position in `lines`, and the offset that it had there."""
        stretches = self.starts.searchsorted(positions, "right") - 1
        starts = self.starts[stretches]
        returns = self._dropped.searchsorted(positions) - self._dropped.searchsorted(starts)
        return stretches, positions - starts + returns
