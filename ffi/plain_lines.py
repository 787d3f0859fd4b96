"""Stretches of strings as one text of plain lines. See `kernels/text/plain_lines.h`."""

import numpy as np

from suffixdb.ffi._native import lib
from suffixdb.ffi.runtime import Bytes, Int64s, counted, pointer
from suffixdb.ffi.vector import new_vector, take_table


class PlainLines:
    """Joined stretches, copied to `output` so that every line ends in a bare LF.

    `output` has a byte for each of the text's and one more for each stretch.
    """

    def __init__(self, text: Bytes, starts: Int64s, output: Bytes) -> None:
        assert len(output) >= len(text) + len(starts)
        self._starts, dropped = np.empty(len(starts), np.int64), new_vector()
        size = lib.sdb_plain_lines(
            *(pointer(text), len(text), pointer(starts), len(starts)),
            *(pointer(output), pointer(self._starts), dropped),
        )
        self.lines = output[: counted(size)]
        self._dropped = take_table(dropped, 1)[:, 0]

    def place(self, positions: Int64s) -> tuple[Int64s, Int64s]:
        """The stretch of each position in `lines`, and the offset that it had there."""
        stretches = self._starts.searchsorted(positions, "right") - 1
        starts = self._starts[stretches]
        returns = self._dropped.searchsorted(positions) - self._dropped.searchsorted(starts)
        return stretches, positions - starts + returns
