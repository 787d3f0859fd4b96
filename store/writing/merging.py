"""Merging a run of segments, with their labels, by the quickest steps that fit in memory."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from suffixdb.algorithms.fm.merge import interleave_segments, resample_segment, sort_segments
from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.parts import Draft
from suffixdb.algorithms.spool import Spool
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.runtime import Int64s
from suffixdb.state.labels.stored import carry_labels, labels_of
from suffixdb.state.labels.writing import write_chunks

# Measured nanoseconds for a row, and for a step whatever its size.
DECODE, SORT, RANK, STREAM, STEP = 45, 60, 110, 14, 500_000
SORT_BYTES_A_ROW, SORT_BYTES_A_STRING = 6, 80


class Step(NamedTuple):
    """One new segment: by sorting its inputs, or by interleaving at most two."""

    inputs: Sequence["Segment | Step"]
    by_sorting: bool
    cost: float
    """With the steps below it."""


def live_rows(segment: Segment) -> int:
    return segment.rows - segment.dead_rows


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
        steps = [self._plan(run) for run in runs]
        self._done, self._total = 0.0, sum(step.cost for step in steps)
        self._report()
        return [self._take(step, rate) for step, rate in zip(steps, rates, strict=True)]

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

    def _plan(self, run: Sequence[Segment]) -> Step:
        memory, threads = self._workspace.memory, self._workspace.threads
        totals = list(accumulate(map(live_rows, run)))
        rows, strings = totals[-1], sum(segment.strings for segment in run)
        sorting = Step(run, True, STEP / 2 + rows * (DECODE / threads + SORT))
        fits = rows * SORT_BYTES_A_ROW + strings * SORT_BYTES_A_STRING <= memory
        if fits and sorting.cost <= STEP * len(run):
            return sorting
        merging = Step(run, False, STEP + rows * STREAM)
        if len(run) > 1:
            middle = min(bisect_left(totals, rows / 2), len(run) - 2)
            middle -= middle > 0 and rows / 2 - totals[middle - 1] < totals[middle] - rows / 2
            halves = run[: middle + 1], run[middle + 1 :]
            inputs = [half[0] if len(half) == 1 else self._plan(half) for half in halves]
            ranked = min(totals[middle], rows - totals[middle]) * RANK / threads
            below = sum(step.cost for step in inputs if isinstance(step, Step))
            merging = Step(inputs, False, merging.cost + ranked + below)
        return sorting if fits and sorting.cost < merging.cost else merging

    def _take(self, step: Step, rate: int) -> Segment:
        inputs = [self._take(one, rate) if isinstance(one, Step) else one for one in step.inputs]
        if step.by_sorting:
            merged = self._write(inputs, sort_segments, inputs, rate)
        elif len(inputs) == 1 and rate % inputs[0].rate:
            merged = self._dividing(inputs[0], rate)
        else:
            inputs = [self._dividing(segment, rate) for segment in inputs]
            merged = self._write(inputs, partial(interleave_segments, rate=rate), inputs)
        self._done += step.cost - sum(one.cost for one in step.inputs if isinstance(one, Step))
        self._report()
        return merged

    def _dividing(self, segment: Segment, rate: int) -> Segment:
        """The segment, resampled unless it has a sample at every multiple of `rate`."""
        if rate % segment.rate == 0:
            return segment
        if segment.dead_rows:
            segment = self._write([segment], interleave_segments, [segment])
        return self._write([segment], resample_segment, segment, rate)

    def _write(
        self, inputs: Sequence[Segment], method: Callable[..., dict[str, Any]], *arguments: object
    ) -> Segment:
        draft = self._new_draft()
        fields = method(draft, *arguments, self._workspace.share(1), compression=self._compression)
        write_chunks(draft, carry_labels(inputs))
        return Segment(draft.seal(fields))

    def _report(self) -> None:
        self._workspace.report("merging", round(1000 * self._done / (self._total or 1)), 1000)
