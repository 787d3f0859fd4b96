"""Merging a run of segments, with their labels, by the quickest steps that fit in memory."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from itertools import accumulate, starmap
from math import log2
from operator import attrgetter
from typing import Any, Literal, NamedTuple

import numpy as np

from suffixdb.algorithms.fm.compression import COMPRESSIONS
from suffixdb.algorithms.fm.merge import (
    interleave_segments,
    pile_segments,
    resample_segment,
    sort_segments,
)
from suffixdb.algorithms.fm.ranking import PILE_SHARE, pile_bytes, ways_to_rank
from suffixdb.algorithms.fm.segment import Segment, live_text
from suffixdb.algorithms.parts import Draft
from suffixdb.algorithms.scratch_records import ScratchRecords
from suffixdb.algorithms.sequence import MAX_ROWS, MOST_THREADS
from suffixdb.algorithms.spool import Spool
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.runtime import Int64s
from suffixdb.ffi.system import container_memory
from suffixdb.state.labels.chunks import Chunk
from suffixdb.state.labels.stored import carry_labels, labels_of
from suffixdb.state.labels.writing import write_chunks
from suffixdb.storage.environment import physical_memory
from suffixdb.writing import indexing

# Measured nanoseconds for a row, and for a step whatever its size.
DECODE, DECODE_COPY, SORT, RANK, STREAM, STEP = 45, 3, 60, 65, 10, 500_000
SMALL_SLOWNESS = 3
"""How many times as long ranking and streaming take with `compression="small"`."""
PILE = 25
"""For a row to enter and leave a pile, where ranking it costs `RANK` whatever the compression."""
PILE_SHIFT, PILE_STEP = 0.25, 12_000_000
"""Each segment that is piled costs the first for each row of the pile, and the second once."""
RANKING_SHARE = 0.9
"""Of a pile's time, until it is ready to be stored."""
CACHE_SHARE = 1 / 8
"""Of the machine's memory, for a pile in scratch files. Every segment changes all its pages, and
Linux makes a process wait for the disk once about 15% of memory is unwritten."""
SORT_BYTES_A_ROW, SORT_BYTES_A_STRING = 6, 80
FEW_SEGMENTS, MANY_ROWS = 6, 1 << 22
"""Every order of merging is priced for so few segments, if they have so many rows."""
SCRATCH_SHARE = 1 / 6
"""Of memory, for a segment that a later step merges again."""


class Step(NamedTuple):
    """One new segment: by sorting or piling its inputs, or by interleaving at most two."""

    inputs: Sequence["Segment | Step"]
    method: Literal["sort", "pile", "interleave"]
    cost: float
    """With the steps below it."""


def live_rows(segment: Segment) -> int:
    return segment.rows - segment.dead_rows


def _splits(sizes: Sequence[int], rank: float, stream: float) -> list[tuple[int, int]]:
    """Those worth pricing: how many segments go before each, and the rows of the smaller side,
    which are ranked. Of many segments, only the likeliest.

    Merging them all takes as many bits of choice whatever the order, and a step supplies the
    entropy of its split. Ranking is dearer than streaming, so a bit is cheapest when one side is
    several times the other; most suffixes are then ranked only once or twice.
    """
    rows = sum(sizes)
    splits = list(enumerate((min(before, rows - before) for before in accumulate(sizes[:-1])), 1))

    def price_of_a_bit(split: tuple[int, int]) -> float:
        share = split[1] / rows
        return (rank * share + stream) / -(share * log2(share) + (1 - share) * log2(1 - share))

    is_worth_trying = len(sizes) <= FEW_SEGMENTS and rows >= MANY_ROWS
    return splits if is_worth_trying else [min(splits, key=price_of_a_bit)]


class Merger:
    def __init__(
        self, new_draft: Callable[[], Draft], workspace: Workspace, compression: str
    ) -> None:
        self._new_draft = new_draft
        self._workspace = workspace
        self._compression = compression
        self._done = self._total = 0.0

    def merge(self, runs: Sequence[Sequence[Segment]], rates: Sequence[int]) -> list[Segment]:
        """One segment for each run, at its sample rate."""
        steps = list(map(self._plan, runs, rates))
        self._done, self._total = 0.0, sum(step.cost for step in steps)
        self._report()
        return [self._finish(*job) for job in zip(runs, steps, rates, strict=True)]

    def adopt(self, segment: Segment, next_id: int, rate: int) -> Segment:
        """Copy another store's segment. The strings that begin in it get ids from `next_id`."""
        old_ids = Spool(np.int64, self._workspace)
        for pieces in segment.pieces() if labels_of(segment) else ():
            old_ids.append(pieces.ids[pieces.offsets == 0])

        def renumber(ids: Int64s) -> Int64s:
            return next_id + old_ids.filled.searchsorted(ids)

        draft = self._new_draft()
        fields = interleave_segments(
            draft,
            [self._dividing(segment, rate)],
            self._workspace,
            next_id,
            rate=rate,
            compression=self._compression,
        )
        write_chunks(draft, carry_labels([segment], renumber))
        return Segment(draft.seal(fields))

    def _plan(self, run: Sequence[Segment], rate: int) -> Step:
        memory, threads = self._workspace.memory, self._workspace.threads
        sizes = list(map(live_rows, run))
        rows, strings = sum(sizes), sum(segment.strings for segment in run)
        decoding = sum(live_rows(one) * (DECODE_COPY if one.kernel.copy else DECODE) for one in run)
        sorting = Step(run, "sort", STEP / 2 + decoding / threads + rows * SORT)
        fits = rows * SORT_BYTES_A_ROW + strings * SORT_BYTES_A_STRING <= memory
        if fits and sorting.cost <= STEP * len(run):
            return sorting
        slowness = SMALL_SLOWNESS if COMPRESSIONS[self._compression].is_small else 1
        rank, stream = slowness * RANK, slowness * STREAM / min(threads, MOST_THREADS)
        merging = Step(run, "interleave", STEP + rows * stream)

        def split_at(middle: int, ranked: int) -> Step:
            halves = run[:middle], run[middle:]
            inputs = [half[0] if len(half) == 1 else self._plan(half, rate) for half in halves]
            below = sum(step.cost for step in inputs if isinstance(step, Step))
            ranking = ranked * rank / ways_to_rank(ranked, self._workspace)
            return Step(inputs, "interleave", merging.cost + ranking + below)

        if len(run) > 1:
            steps = starmap(split_at, _splits(sizes, rank / threads, stream))
            merging = min(steps, key=attrgetter("cost"))
        work = rows * PILE + (rows - sizes[0]) * RANK + sum(accumulate(sizes)) * PILE_SHIFT
        ways = ways_to_rank(rows // len(run), self._workspace)
        piling = Step(run, "pile", PILE_STEP * len(run) + work / ways + rows * stream)
        if piling.cost < merging.cost and self._can_pile(run, rate):
            merging = piling
        return sorting if fits and sorting.cost < merging.cost else merging

    def _can_pile(self, run: Sequence[Segment], rate: int) -> bool:
        if sum(one.rows for one in run) > MAX_ROWS or any(rate % one.rate for one in run):
            return False
        return pile_bytes(run) <= self._pile_room

    @cached_property
    def _pile_room(self) -> float:
        """A pile leaves half of the free disk for the merged segment."""
        cache = CACHE_SHARE * min(physical_memory(), container_memory())
        scratch = min(cache, self._workspace.scratch_room() / 2)
        return max(scratch, PILE_SHARE * self._workspace.memory)

    def _finish(self, run: Sequence[Segment], step: Step, rate: int) -> Segment:
        """Take the last step. Labels and the copy of the text come straight from the run."""
        merged = self._take(step, rate, carry_labels(run))
        if any(segment.kernel.copy for segment in run):
            silent = self._workspace.share(1)
            merged = indexing.add_copy(merged, live_text(run, silent), self._new_draft, silent)
        return merged

    def _take(self, step: Step, rate: int, labels: Iterable[Chunk] | None = None) -> Segment:
        """Only the last step has `labels`, and only its segment is stored."""
        inputs = [self._take(one, rate) if isinstance(one, Step) else one for one in step.inputs]
        cost = step.cost - sum(one.cost for one in step.inputs if isinstance(one, Step))
        if step.method == "sort":
            merged = self._write(inputs, labels, sort_segments, inputs, rate)
        elif step.method == "pile":
            report = partial(self._report, RANKING_SHARE * cost)
            merged = self._write(inputs, labels, pile_segments, inputs, rate, report)
        elif len(inputs) == 1 and rate % inputs[0].rate:
            merged = self._dividing(inputs[0], rate, labels)
        else:
            inputs = [self._dividing(segment, rate) for segment in inputs]
            merged = self._write(inputs, labels, partial(interleave_segments, rate=rate), inputs)
        self._done += cost
        self._report()
        return merged

    def _dividing(
        self, segment: Segment, rate: int, labels: Iterable[Chunk] | None = None
    ) -> Segment:
        """The segment, resampled unless it has a sample at every multiple of `rate`."""
        if rate % segment.rate == 0:
            return segment
        if segment.dead_rows:
            segment = self._write([segment], None, interleave_segments, [segment])
        return self._write([segment], labels, resample_segment, segment, rate)

    def _write(
        self,
        inputs: Sequence[Segment],
        labels: Iterable[Chunk] | None,
        method: Callable[..., dict[str, Any]],
        *arguments: object,
    ) -> Segment:
        workspace = self._workspace.share(1)
        if labels is None:
            size = sum(one.part.shapes["bwt"][1] for one in inputs)
            draft = Draft(ScratchRecords(size, SCRATCH_SHARE, workspace))
        else:
            draft = self._new_draft()
        fields = method(draft, *arguments, workspace, compression=self._compression)
        write_chunks(draft, labels or ())
        return Segment(draft.seal(fields))

    def _report(self, cost: float = 0, share: float = 0) -> None:
        """Of the finished steps, and a share of what the present one costs."""
        done = self._done + share * cost
        self._workspace.report("merging", round(1000 * done / (self._total or 1)), 1000)
