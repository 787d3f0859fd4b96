"""Finding where the suffixes of some segments fall among each other, on several threads."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.sequence import ALONE
from suffixdb.algorithms.stretches import chunks
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.dead import Words
from suffixdb.ffi.merge import Ranking
from suffixdb.ffi.pile import CELL_BYTES, Cells, Pile

ROWS_A_THREAD = 1 << 20
PILE_SHARE, CELLS_SHARE = 0.2, 0.4
"""Of memory. What is larger is mapped from a scratch file."""


def ways_to_rank(rows: int, workspace: Workspace) -> int:
    """How many threads a guest of so many rows keeps busy."""
    return min(workspace.threads, rows // ROWS_A_THREAD + 1)


def _shares(count: int, ways: int) -> Iterator[slice]:
    return chunks(count, -(-count // ways))


def rank_pair(left: Segment, right: Segment, workspace: Workspace) -> Words:
    """A bit for each merged row, set if the smaller segment supplies it.

    Each thread has bits of its own: passing their cache lines about would cost a tenth more.
    """
    words = (left.rows + right.rows) // 64 + 1
    guest, host = (left, right) if left.rows < right.rows else (right, left)
    ways = min(ways_to_rank(guest.rows, workspace), max(workspace.memory // 2 // (8 * words), 2))
    markers = 0 if guest is left else host.kernel.layout.shape.strings
    ranking = Ranking(guest.kernel, host.kernel.bwt, markers, workspace.memory // 4, ways)

    def rank(samples: slice) -> Words:
        origins = workspace.array(words, np.uint64, share=0.5 / ways)
        ranking.rank(samples, origins)
        return origins

    workspace.map(ranking.find_anchors, _shares(ranking.groups, ways))
    origins, *others = workspace.map(rank, _shares(guest.samples, ways))
    for more in others:
        origins |= more
    return origins


def pile_bytes(segments: Sequence[Segment]) -> int:
    """About how much `pile_up` keeps rewriting, in memory or in scratch files."""
    pile = sum(segment.rows + 8 * segment.samples for segment in segments)
    return pile + CELL_BYTES * max(segment.rows for segment in segments)


def pile_up(
    segments: Sequence[Segment], workspace: Workspace, report: Callable[[float], object]
) -> Pile:
    """Rank each segment in the pile of those before it. `report` is told the share that is done."""
    allocate = partial(workspace.array, dtype=np.uint8, share=PILE_SHARE)
    pile = Pile([segment.kernel for segment in segments], allocate)
    done, total = 0, sum(segment.rows for segment in segments)
    for segment in segments:
        _add_to_pile(pile, segment, workspace)
        done += segment.rows
        report(done / total)
    return pile


def _add_to_pile(pile: Pile, guest: Segment, workspace: Workspace) -> None:
    ways, is_linked = ways_to_rank(guest.rows, workspace), pile.rows > 0
    allocate = partial(workspace.array, dtype=np.uint8, share=CELLS_SHARE)
    cells = Cells(guest.kernel, allocate, is_linked)
    workspace.map(cells.fill, _shares(guest.kernel.bwt.blocks, ways))
    if is_linked:
        ranking = Ranking(guest.kernel, (pile, cells), pile.strings, workspace.memory // 4, ways)
        workspace.map(ranking.find_anchors, _shares(ranking.groups, ways))
        workspace.map(ranking.rank, _shares(guest.samples, ways))
    helpers = workspace if ways > 1 else ALONE
    pile.take(cells, partial(helpers.map, lambda job: job()))
