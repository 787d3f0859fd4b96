"""A backward search, one byte at a time."""

from typing import Any

import numpy as np

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.state.view import number_of, records_read


def backward_search(segment: Segment, pattern: bytes, most: int) -> list[dict[str, Any]]:
    """The rows after each step, and the records that it was the first to read.

    The segment must have read nothing yet. A query takes its first few steps from a table, where
    the segment has one, and reaches the same rows.
    """
    lows, highs = np.zeros(1, np.uint32), np.full(1, segment.rows, np.uint32)
    steps: list[dict[str, Any]] = []
    seen: set[tuple[str, int]] = set()
    for taken in range(1, min(len(pattern), most) + 1):
        segment.kernel.bwt.extend(np.array([pattern[-taken] + 1], np.uint16), lows, highs)
        low, high = lows.item(), highs.item()
        read = sorted(set(records_read(segment.part)) - seen)
        seen.update(read)
        steps.append(
            {
                "step": taken,
                "suffix": pattern[-taken:],
                "low": low,
                "high": high,
                "rows": high - low,
                "live": segment.live_between(low, high),
                "records": [f"{number_of(segment.part)}/{column}/{n}" for column, n in read],
            }
        )
        if low == high:
            break
    return steps
