"""Scan-based inversion of the BWT of one string (section 5, Theorem 5.1 for one disk)."""

from collections.abc import Generator
from contextlib import closing
from functools import partial

import numpy as np

from suffixdb.algorithms.builders.scratch import RecordLog, compress
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.bwt_disk import Substrings
from suffixdb.ffi.occurrences import PlainBwt
from suffixdb.ffi.runtime import Bytes, poll

_FREE_SLOTS = 1 << 15
_FREE_OUTPUT = 4 << 20
"""What any budget can afford."""


def invert_by_scans(bwt: PlainBwt, workspace: Workspace) -> Generator[Bytes, None, None]:
    """The string and its end marker, in pieces. `NotABwtError` comes before the first.

    There are n / log(n) substrings, or as many as memory has room for: only their headers are
    held. The paper keeps their text sorted on disk and orders it by list ranking. We log each
    round, and scan the log backwards once for each memoryful of output.
    """
    affordable = max(workspace.memory // 2 // Substrings.SLOT_BYTES, _FREE_SLOTS)
    slots = max(min(bwt.rows // bwt.rows.bit_length(), affordable, 1 << 30), 2)
    substrings = Substrings(bwt, slots, partial(workspace.array, share=0.1))
    with closing(RecordLog(workspace)) as log:
        for record in substrings.rounds():
            log.append(compress(record))
            workspace.report("scanning", min(len(log) * slots, bwt.rows), bwt.rows)

        def backwards() -> Generator[bytes, None, None]:
            for number in reversed(range(len(log))):
                poll()
                yield log.read(number)

        size = max(workspace.memory // 3, min(bwt.rows // 8 + 1, _FREE_OUTPUT))
        room = np.empty(min(size, bwt.rows), np.uint8)
        for start in range(0, bwt.rows, size):
            text = room[: bwt.rows - start]
            text.fill(bwt.marker)
            substrings.replay(backwards(), start, text)
            workspace.report("decoding", start + len(text), bwt.rows)
            yield text
