"""Making one segment of several, without their dead rows.

`interleave_segments` ranks one segment in another and streams the result, in memory far below
a sort's (BCR, Remark 3.6; bwt-disk, section 3). `pile_segments` ranks each of many in all those
before it. `sort_segments` decodes and sorts again, which is quicker for small ones. All give the
bytes that a fresh build would.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import starmap
from typing import Any

import numpy as np

from suffixdb.algorithms.collection import Rows
from suffixdb.algorithms.fm.build import Contents, build_segment, write_segment
from suffixdb.algorithms.fm.compression import FAST
from suffixdb.algorithms.fm.line_counts import carry_from
from suffixdb.algorithms.fm.ranking import ROWS_A_THREAD, pile_up, rank_pair
from suffixdb.algorithms.fm.segment import Segment, live_text
from suffixdb.algorithms.parts import Draft, bounded
from suffixdb.algorithms.sequence import ALONE
from suffixdb.algorithms.spool import Spool
from suffixdb.algorithms.stretches import Stretches, chunks, expand
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.merge import interleave
from suffixdb.ffi.runtime import UInt16s, UInt32s
from suffixdb.ffi.segment import RUN
from suffixdb.ffi.wavelet import BLOCK

SAMPLES_AT_ONCE = 1 << 17
ROWS_AT_ONCE = 1 << 19
DROPPED = (1 << 32) - 1


def live_contents(
    segments: Sequence[Segment],
    rate: int,
    compression: str,
    workspace: Workspace,
    next_id: int | None = None,
) -> Contents:
    """The lengths and ids of the live strings; given `next_id`, ids start anew from it."""
    lengths, runs = Spool(np.int64, workspace.share(4)), Spool(np.uint8, workspace.share(4))
    previous = -2
    for some in (some for segment in segments for some in segment.pieces()):
        bounded(int((some.overlaps > some.lengths).sum()), 0, 0)
        ids = some.ids
        if next_id is not None:
            ids = next_id - 1 + (some.offsets == 0).cumsum()
            next_id = int(ids[-1]) + 1
        breaks = some.offsets > 0
        breaks[0] |= ids[0] != previous + 1
        breaks[1:] |= ids[1:] != ids[:-1] + 1
        firsts = breaks.nonzero()[0]
        if len(firsts):
            new = np.empty(len(firsts), RUN)
            new["overlap"], new["string"] = some.overlaps[firsts], lengths.size + firsts
            new["id"], new["offset"] = ids[firsts], some.offsets[firsts]
            runs.append(new.view(np.uint8))
        lengths.append(some.lengths)
        previous = int(ids[-1])
    live = sum(segment.rows - segment.dead_rows for segment in segments)
    bounded(lengths.size + int(lengths.filled.sum()), max(live, 1), live)
    return Contents(lengths.filled, runs.filled.view(RUN), rate, compression)


def sort_segments(
    draft: Draft,
    segments: Sequence[Segment],
    rate: int,
    workspace: Workspace,
    *,
    compression: str = FAST,
) -> dict[str, Any]:
    contents = live_contents(segments, rate, compression, workspace)
    return build_segment(draft, live_text(segments, workspace), contents, "auto", workspace)


def _new_sample_numbers(segments: Sequence[Segment], rate: int, workspace: Workspace) -> UInt32s:
    """By old sample number, counted through all the segments: the new number, or `DROPPED`."""
    numbers = workspace.array(sum(segment.samples for segment in segments), np.uint32)
    base = live = 0
    for segment in segments:
        for some in chunks(segment.samples, SAMPLES_AT_ONCE):
            positions = np.arange(some.start, some.stop, dtype=np.uint32) * np.uint32(segment.rate)
            strings, offsets = segment.kernel.layout.places(positions)
            kept = ~segment.kernel.dead.flags(strings) & (offsets % rate == 0)
            new = np.where(kept, live + kept.cumsum() - 1, DROPPED)
            numbers[base + some.start : base + some.stop] = new
            live += int(kept.sum())
        base += segment.samples
    return numbers


def _renumbered(rows: Rows, numbers: UInt32s) -> Rows:
    samples = numbers.take(rows.samples, mode="clip")
    kept = samples != DROPPED
    return Rows(rows.symbols, rows.sampled[kept], samples[kept])


def _live_alphabet(segments: Sequence[Segment]) -> list[int]:
    """A symbol's rows are consecutive, so it is gone exactly if all of those are dead."""
    symbols = set()
    for segment in segments:
        bwt, low = segment.kernel.bwt, 0
        for symbol, count in zip(bwt.alphabet, bwt.counts, strict=True):
            if segment.live_between(low, low + count):
                symbols.add(symbol)
            low += count
    return sorted(symbols)


def _write_merged(
    draft: Draft,
    segments: Sequence[Segment],
    rows: Iterable[tuple[UInt16s, UInt32s, UInt32s]],
    rate: int,
    compression: str,
    workspace: Workspace,
    next_id: int | None = None,
) -> dict[str, Any]:
    """`rows` are the live ones, with their old sample numbers counted through all the segments."""
    batches: Iterator[Rows] = starmap(Rows, rows)
    if any(segment.dead_rows or segment.rate != rate for segment in segments):
        numbers = _new_sample_numbers(segments, rate, workspace.share(2))
        batches = (_renumbered(rows, numbers) for rows in batches)
    contents = live_contents(segments, rate, compression, workspace, next_id)
    alphabet, lines = _live_alphabet(segments), partial(carry_from, segments, workspace)
    helpers = workspace if sum(segment.rows for segment in segments) >= 2 * ROWS_A_THREAD else ALONE
    return write_segment(draft, contents, alphabet, batches, lines, workspace, helpers)


def interleave_segments(
    draft: Draft,
    segments: Sequence[Segment],
    workspace: Workspace,
    next_id: int | None = None,
    *,
    rate: int | None = None,
    compression: str = FAST,
) -> dict[str, Any]:
    """Merge two segments, or rewrite one. Each one's sample rate must divide `rate`."""
    left, *others = segments
    ranked = (others[0].kernel, rank_pair(left, others[0], workspace)) if others else None
    rows = interleave(left.kernel, ranked)
    return _write_merged(draft, segments, rows, rate or left.rate, compression, workspace, next_id)


def pile_segments(
    draft: Draft,
    segments: Sequence[Segment],
    rate: int,
    report: Callable[[float], object],
    workspace: Workspace,
    *,
    compression: str = FAST,
) -> dict[str, Any]:
    """Merge any number of segments. Each one's sample rate must divide `rate`."""
    rows = pile_up(segments, workspace, report).read()
    return _write_merged(draft, segments, rows, rate, compression, workspace)


def _rows_of_samples(segment: Segment, rate: int, workspace: Workspace) -> Iterator[UInt32s]:
    """The row of every `rate`th position of each string and its marker, from one walk of it."""
    for some in segment.pieces():
        numbered = Stretches.whole(np.arange(len(some.strings), dtype=np.uint32), some.lengths + 1)
        for which, starts, stops, targets in numbered.shares(-(-ROWS_AT_ONCE // rate) * rate):
            strings, targets = some.strings[which], targets - targets[0]
            rows = strings.repeat(stops - starts)  # stays so at an end marker
            text = Stretches(strings, starts, np.minimum(stops, some.lengths[which]), targets)
            segment.walk(text, rows, workspace)
            items, steps = expand(-((starts - stops) // rate))
            yield rows[targets[items] + steps * rate]


def resample_segment(
    draft: Draft, segment: Segment, rate: int, workspace: Workspace, *, compression: str = FAST
) -> dict[str, Any]:
    """Rewrite a segment that has no dead rows at any other sample rate."""
    pairs = Spool(np.int64, workspace)
    for rows in _rows_of_samples(segment, rate, workspace):
        pairs.append(rows.astype(np.int64) << 32 | np.arange(pairs.size, pairs.size + len(rows)))
    ordered = pairs.filled
    ordered.sort()

    def batches() -> Iterator[Rows]:
        for block in range(segment.kernel.bwt.blocks):
            first, last = ordered.searchsorted([block * BLOCK << 32, (block + 1) * BLOCK << 32])
            sampled = (ordered[first:last] >> 32) - block * BLOCK
            symbols = segment.kernel.bwt.read_block(block)[0]
            yield Rows(symbols, sampled.astype(np.uint32), ordered[first:last].astype(np.uint32))

    contents = live_contents([segment], rate, compression, workspace)
    lines = partial(carry_from, [segment], workspace)
    return write_segment(draft, contents, segment.kernel.bwt.alphabet, batches(), lines, workspace)
