"""Writing a segment's counts of line feeds: columns `line_feeds` and `line_sums`.

The points at which they are counted lie at fixed offsets in each string, so a merge copies the
counts and reads no text.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.parts import PartWriter
from suffixdb.algorithms.stretches import Stretches, chunks, expand
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.layout import LayoutShape
from suffixdb.ffi.line_counts import MAX_INTERVAL, SLOTS_A_SUM, count_intervals, slot_type
from suffixdb.ffi.runtime import Int64s, UInt16s

LINE_FEED = ord("\n") + 1
"""As a symbol."""
LEAST_INTERVAL, MOST_SHARE = 128, 0.01
DENSE_RATE, SAMPLES_AN_INTERVAL = 32, 8
"""A segment with sparser samples than the first is meant to be small, so its points are sparse."""


class Slots(NamedTuple):
    """The counts of a segment being written."""

    interval: int
    rate: int
    counts: UInt16s

    def firsts(self, lengths: Int64s, position: int) -> tuple[Int64s, int]:
        """Each string's first slot, when they start at `position`; and where the next starts."""
        pitches = (lengths // self.rate + 1) * self.rate
        stops = position + pitches.cumsum()
        return (stops - pitches) // self.interval + 1, int(stops[-1])


def _choose_interval(layout: LayoutShape, text_bytes: int) -> int:
    interval = LEAST_INTERVAL
    least = SAMPLES_AN_INTERVAL * layout.rate if layout.rate > DENSE_RATE else 0
    while interval < MAX_INTERVAL:
        slots = layout.size // interval + 1
        size = slots * slot_type(interval).itemsize + 4 * -(-slots // SLOTS_A_SUM)
        if interval >= least and (interval > layout.longest or size <= MOST_SHARE * text_bytes):
            break
        interval *= 2
    return interval


def write_line_counts(
    writer: PartWriter, fields: dict[str, Any], fill: Callable[[Slots], None], workspace: Workspace
) -> dict[str, Any]:
    """Add the counts to the segment whose head has `fields`, and return the new fields."""
    layout, (alphabet, symbol_counts, *_) = fields["layout"], fields["bwt"]
    interval = _choose_interval(layout, sum(symbol_counts) - layout.strings)
    if interval <= layout.longest and LINE_FEED in alphabet:
        counts, total = workspace.array(layout.size // interval + 1, np.uint16, share=0.1), 0
        fill(Slots(interval, layout.rate, counts))
        for some in chunks(len(counts)):
            firsts = np.arange(0, some.stop - some.start, SLOTS_A_SUM)
            groups = np.add.reduceat(counts[some], firsts, dtype=np.int64)
            writer.append("line_feeds", counts[some].astype(slot_type(interval)))
            writer.append("line_sums", (total + groups.cumsum() - groups).astype(np.uint32))
            total += int(groups.sum())
    return {**fields, "line_interval": interval}


def count_in(collection: Collection, lengths: Int64s, slots: Slots) -> None:
    """Fill the slots from the strings of a collection."""
    position = 0
    for some in chunks(collection.strings):
        firsts, position = slots.firsts(lengths[some], position)
        starts = collection.ends[some] - lengths[some]
        count_intervals(
            collection.text, starts, lengths[some], firsts, slots.interval, slots.counts
        )


def carry_from(segments: Sequence[Segment], workspace: Workspace, slots: Slots) -> None:
    """Fill the slots for the live strings of some segments. One that has no counts at this
    interval is read."""
    position = 0
    for segment in segments:
        for pieces in segment.pieces():
            firsts, position = slots.firsts(pieces.lengths, position)
            if LINE_FEED in segment.kernel.bwt.alphabet:
                points = pieces.lengths // slots.interval
                wanted = Stretches(pieces.strings, np.zeros_like(points), points, firsts)
                take = _copy if segment.kernel.lines.interval == slots.interval else _recount
                workspace.map(partial(take, segment, slots), _shares(wanted, slots.interval))


def _shares(points: Stretches, interval: int) -> Iterator[Stretches]:
    some = points.stops > 0
    if some.any():
        yield from Stretches._make(one[some] for one in points).shares((1 << 20) // interval)


def _copy(segment: Segment, slots: Slots, points: Stretches) -> None:
    items, steps = expand(points.stops - points.starts)
    firsts = segment.kernel.layout.spans(points.strings)[0] // slots.interval + 1 + points.starts
    old = firsts[items] + steps
    low, high = int(old.min()), int(old.max())
    stored = segment.kernel.lines.slots.array(slot_type(slots.interval).type, low, high + 1)
    slots.counts[points.targets[items] + steps] = stored[old - low]


def _recount(segment: Segment, slots: Slots, points: Stretches) -> None:
    starts, stops = points.starts * slots.interval, points.stops * slots.interval
    sizes = stops - starts
    text, places = np.empty(sizes.sum(), np.uint8), sizes.cumsum() - sizes
    segment.kernel.read(points.strings, starts, stops, places, text)
    count_intervals(text, places, sizes, points.targets, slots.interval, slots.counts)
