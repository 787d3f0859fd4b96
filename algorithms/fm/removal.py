"""Removing strings by marking the rows of their LF cycles as dead (BCR, Proposition 4.4).

A few dead rows are kept as sorted runs of growing size, so that a small removal writes
little. Many are folded into one bitvector, whose rank is a single read.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.parts import Draft, Part, bounded
from suffixdb.algorithms.stretches import SHARE_BYTES, Stretches, chunks
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.dead import LINE_WORDS, lay_out_lines, set_bits
from suffixdb.ffi.runtime import Int64s, UInt32s

RUN_GROWTH = 6
ROWS_A_SPARSE_ROW = 64
"""Below this ratio, runs would take over half the space of the bitvector."""
MAX_SPARSE_ROWS = 1 << 21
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


def _write_run(draft: Draft, batches: list[UInt32s]) -> Part:
    rows = batches[0] if len(batches) == 1 else np.concatenate(batches)
    rows.sort()
    draft.append("rows", rows)
    return draft.seal({"dead": len(rows)})


def _write_bits(
    draft: Draft, segment: Segment, batches: Iterable[UInt32s], workspace: Workspace
) -> Part:
    words = workspace.array((segment.rows // (64 * LINE_WORDS) + 1) * LINE_WORDS, np.uint64)
    segment.kernel.dead.fill(words)
    for rows in batches:
        set_bits(words, rows)
    total = 0
    for some in chunks(len(words), LINE_WORDS << 14):
        lines, total = lay_out_lines(words[some], total)
        draft.append("bits", lines)
    return draft.seal({"dead": total})


def remove_strings(
    segment: Segment, strings: UInt32s, new_draft: Callable[[], Draft], workspace: Workspace
) -> Segment | None:
    """The segment without some distinct live strings; None if nothing is left of it."""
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
    parts = list(segment.dead_parts)
    sparse = count + sum(part.head["dead"] for part in parts if "rows" in part.shapes)
    if sparse > min(segment.rows // ROWS_A_SPARSE_ROW, MAX_SPARSE_ROWS):
        parts = [_write_bits(new_draft(), segment, batches, workspace)]
    else:
        rows = list(batches)
        while parts and "rows" in parts[-1].shapes and parts[-1].head["dead"] < RUN_GROWTH * count:
            rows.append(parts.pop().column("rows").array(np.uint32))
            count += len(rows[-1])
        parts.append(_write_run(new_draft(), rows))
    changed = segment.with_dead(tuple(parts))
    bounded(changed.dead_rows, expected, expected)
    return changed
