"""Removing strings by marking the rows of their LF cycles as dead (BCR, Proposition 4.4).

Dead rows are kept as sorted runs of growing size, so that a small removal writes little. The
latest few are not written as a part at all. A long run is a sparse bitvector, at about a byte a
row. Once the runs would take half the space of a plain bitvector they are folded into one, whose
rank is a single read.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.fm.dead_rows import (
    BITS,
    PLAIN,
    SPARSE,
    kind_of,
    recent_rows,
    recent_run,
    rows_in_run,
)
from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.parts import Draft, Part, bounded, decoding
from suffixdb.algorithms.sparse import write_sparse
from suffixdb.algorithms.stretches import SHARE_BYTES, Stretches, chunks
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.dead import LINE_WORDS, Words, lay_out_lines, set_bits
from suffixdb.ffi.runtime import Int64s, UInt32s

RUN_GROWTH = 6
FINAL_SHARE = 1 / 64
"""A longer run is left as it is: the file would have to hold it twice while it is rewritten."""
MAX_PLAIN_ROWS = 1 << 13
MAX_SORTED_ROWS = 1 << 21
"""More are put in order through a bitmap."""
WEIGHTS = {PLAIN: 64, SPARSE: 12, BITS: 0}
"""For each dead row of a kind of part: the rows of a bitvector that take twice its space."""
ROWS_AT_ONCE = 1 << 20


def _cycles(
    segment: Segment, strings: UInt32s, lengths: Int64s, workspace: Workspace
) -> Iterator[UInt32s]:
    yield strings
    for some in chunks(len(strings)):
        for share in Stretches.whole(strings[some], lengths[some]).shares(ROWS_AT_ONCE):
            share = share._replace(targets=share.targets - share.targets[0])
            rows = np.empty((share.stops - share.starts).sum(), np.uint32)
            segment.walk(share, rows, workspace)
            yield rows


def _bitmap(
    segment: Segment, batches: Iterable[UInt32s], workspace: Workspace, *, dead_too: bool = False
) -> Words:
    words = workspace.array((segment.rows // (64 * LINE_WORDS) + 1) * LINE_WORDS, np.uint64)
    if dead_too:
        segment.kernel.dead.fill(words)
    for rows in batches:
        set_bits(words, rows)
    return words


def _sorted(batches: Iterable[UInt32s]) -> UInt32s:
    rows = np.concatenate(list(batches))
    rows.sort()
    return rows


def _in_order(
    segment: Segment, batches: Iterable[UInt32s], count: int, workspace: Workspace
) -> Iterator[NDArray[np.integer[Any]]]:
    if count <= MAX_SORTED_ROWS:
        rows = _sorted(batches)
        yield from (rows[some] for some in chunks(len(rows)))
        return
    bitmap = _bitmap(segment, batches, workspace).view(np.uint8)
    for some in chunks(len(bitmap), ROWS_AT_ONCE // 8):
        yield 8 * some.start + np.unpackbits(bitmap[some], bitorder="little").nonzero()[0]


def _write_run(
    draft: Draft, segment: Segment, batches: Iterable[UInt32s], count: int, workspace: Workspace
) -> Part:
    if count <= MAX_PLAIN_ROWS:
        rows = _sorted(batches)
        draft.append(PLAIN, rows)
        return draft.seal({"dead": len(rows)})
    with decoding("the rows of removed strings"):  # damage can make two of them one
        ordered = _in_order(segment, batches, count, workspace)
        write_sparse(draft, SPARSE, ordered, count, segment.rows, workspace.array)
    return draft.seal({"dead": count, "rows": segment.rows})


def _write_bits(
    draft: Draft, segment: Segment, batches: Iterable[UInt32s], workspace: Workspace
) -> Part:
    words = _bitmap(segment, batches, workspace, dead_too=True)
    total = 0
    for some in chunks(len(words), LINE_WORDS << 14):
        lines, total = lay_out_lines(words[some], total)
        draft.append(BITS, lines)
    return draft.seal({"dead": total})


def _merges(part: Part, count: int, segment: Segment) -> bool:
    """Whether a new run of so many rows takes in the part before it."""
    kind, rows = kind_of(part), part.head["dead"]
    is_final = kind == BITS or (kind == SPARSE and rows > segment.rows * FINAL_SHARE)
    return not is_final and bool(rows < RUN_GROWTH * count)


def remove_strings(
    segment: Segment,
    strings: UInt32s,
    new_draft: Callable[[], Draft],
    workspace: Workspace,
    room: int = 0,
) -> Segment | None:
    """The segment without some distinct live strings; None if nothing is left of it.

    If their rows fit in `room`, they only join the segment's `recent_rows`.
    """
    layout = segment.kernel.layout
    if len(strings) == 1 and (length := layout.span(strings.item())[1]) < SHARE_BYTES:
        count, batches = length + 1, iter([segment.kernel.cycle(strings.item(), length)])
    else:
        lengths = layout.spans(strings)[1]
        count = len(strings) + int(lengths.sum())
        batches = _cycles(segment, strings, lengths, workspace)
    expected = bounded(segment.dead_rows + count, 0, segment.rows)
    if expected == segment.rows:
        return None
    parts, merged, is_recent = list(segment.dead_parts), [], count <= room
    if recent := recent_rows(parts):
        batches = chain(batches, [np.frombuffer(recent, np.uint32)])
        count += parts.pop().head["dead"]
    if is_recent:
        return segment.with_dead((*parts, *recent_run(_sorted(batches).tobytes())))
    while parts and _merges(parts[-1], count, segment):
        merged.append(parts.pop())
        count += merged[-1].head["dead"]
    weight = count * WEIGHTS[PLAIN if count <= MAX_PLAIN_ROWS else SPARSE]
    if weight + sum(part.head["dead"] * WEIGHTS[kind_of(part)] for part in parts) > segment.rows:
        parts = [_write_bits(new_draft(), segment, batches, workspace)]
    else:
        rows = chain(batches, *(rows_in_run(part, segment.rows) for part in merged))
        parts.append(_write_run(new_draft(), segment, rows, count, workspace))
    changed = segment.with_dead(tuple(parts))
    bounded(changed.dead_rows, expected, expected)
    return changed
