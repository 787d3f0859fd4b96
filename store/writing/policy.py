"""Which segments to merge. It sees only sizes; `merging` does the work."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

LARGE_ROWS = 1 << 22
SMALL_RATIO, LARGE_RATIO = 3.5, 7.5
"""Segments merge when together they are this many times their largest: four or eight alike."""
DEAD_SHARE = 1 / 5
FLOOR_ROWS = 32 << 20
"""The merge work that any commit may do, in rows rewritten."""
WORK_A_ROW = 1.1
"""And for each row that it adds or removes."""
FEW_ROWS = 1 << 14
_REWRITE_COST = 0.25


class Size(NamedTuple):
    live: int
    dead: int
    strings: int
    is_outdated: bool = False
    """Whether it is stored otherwise than it would be now."""


Fits = Callable[[int, int], bool]
"""Whether one segment may have so many rows and strings."""


def plan_merges(sizes: Sequence[Size], own_rows: int, fits: Fits) -> list[range]:
    """Runs of segments that a commit should each rewrite as one."""
    budget = FLOOR_ROWS + WORK_A_ROW * own_rows
    groups: list[tuple[int, int, int]] = []  # first segment, live rows, strings
    later = sum(size.live for size in sizes)
    for number, size in enumerate(sizes):
        groups.append((number, size.live, size.strings))
        later -= size.live
        at, rows, strings, largest = len(groups), 0, 0, 0
        # After a small commit only its own segments can tip the balance, and they come last.
        while at and rows <= budget and (own_rows >= FEW_ROWS or later < own_rows):
            at -= 1
            first, more_rows, more_strings = groups[at]
            rows, strings = rows + more_rows, strings + more_strings
            largest = max(largest, more_rows)
            if rows < largest * (SMALL_RATIO if largest < LARGE_ROWS else LARGE_RATIO):
                continue
            cost = rows * math.log2(rows / largest)
            if cost <= budget and fits(rows, strings):
                budget -= cost
                groups[at:] = [(first, rows, strings)]
                at, largest = len(groups) - 1, rows
    plan = []
    for (first, rows, strings), (stop, _, _) in zip(
        groups, [*groups[1:], (len(sizes), 0, 0)], strict=False
    ):
        dead = sizes[first].dead
        if stop - first > 1:
            plan.append(range(first, stop))
        elif (
            dead > DEAD_SHARE * (rows + dead)
            and _REWRITE_COST * rows <= budget
            and fits(rows, strings)
        ):
            budget -= _REWRITE_COST * rows
            plan.append(range(first, stop))
    return plan


def plan_compaction(sizes: Sequence[Size], fits: Fits) -> list[range]:
    """Runs that leave as few segments as fit, and none outdated or with dead rows."""
    runs: list[range] = []
    rows = strings = 0
    for number, size in enumerate(sizes):
        rows, strings = rows + size.live, strings + size.strings
        if runs and fits(rows, strings):
            runs[-1] = range(runs[-1].start, number + 1)
        else:
            runs.append(range(number, number + 1))
            rows, strings = size.live, size.strings
    return [
        run for run in runs if len(run) > 1 or sizes[run.start].dead or sizes[run.start].is_outdated
    ]
