"""Building the optional indexes of segments within the memory budget."""

from bisect import bisect_right
from collections.abc import Callable
from typing import Any, TypeAlias

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.indexes.registry import COPY, index_kind
from suffixdb.algorithms.parts import Draft, decoding
from suffixdb.algorithms.workspace import Workspace
from suffixdb.errors import MemoryBudgetError

TINY_ROWS = 1 << 16
"""An ordinary commit leaves a smaller segment to answer from its FM-index."""

Indexes: TypeAlias = dict[str, dict[str, Any]]


def memory_needed(indexes: Indexes, rows: int, strings: int) -> int:
    """For the decoded text and the hungriest of the builds, which run one after another.
    The copy of the text reads it in order, so for that alone it may lie in a scratch file."""
    with decoding("the options of an index"):
        kinds = ((index_kind(kind), options) for kind, options in indexes.items() if kind != COPY)
        builds = [kind.memory_needed(rows, strings, options) for kind, options in kinds]
    return rows + 8 * strings + max(builds) if builds else 0


def largest_load(indexes: Indexes, memory: int, size: int, string_weight: int) -> int:
    """The most that a new segment may weigh, up to `size`, if it is to be indexed."""

    def needed(weight: int) -> int:
        strings = weight // (string_weight + 1) + 1
        return max(memory_needed(indexes, weight + 1, 1), memory_needed(indexes, strings, strings))

    if not indexes or needed(size) <= memory:
        return size
    return min(size, max(bisect_right(range(size), memory, key=needed) - 1, TINY_ROWS))


def require_memory(indexes: Indexes, rows: int, strings: int, memory: int) -> None:
    needed = memory_needed(indexes, rows, strings)
    if needed > memory:
        raise MemoryBudgetError(
            f"indexing a segment of {rows - strings:,} bytes needs {needed:,} bytes of memory, "
            f"and memory is {memory:,}; set memory to {-(-needed >> 20)}M or more"
        )


def missing(indexes: Indexes, segment: Segment) -> Indexes:
    return {kind: options for kind, options in indexes.items() if kind not in segment.index_parts}


def add_indexes(
    segment: Segment,
    indexes: Indexes,
    new_draft: Callable[[], Draft],
    workspace: Workspace,
    collection: Collection | None = None,
) -> Segment:
    """The segment with more indexes. `collection` is its text, if that is at hand."""
    collection = collection or segment.decode(workspace)
    parts = dict(segment.index_parts)
    for kind, options in indexes.items():
        draft = new_draft()
        parts[kind] = draft.seal(index_kind(kind).build(collection, options, draft, workspace))
    return segment.with_indexes(parts)


def add_copy(
    segment: Segment, collection: Collection, new_draft: Callable[[], Draft], workspace: Workspace
) -> Segment:
    """Give a new segment its `text` index now, which spares decoding its BWT at the commit."""
    if segment.rows < TINY_ROWS:
        return segment
    return add_indexes(segment, {COPY: {}}, new_draft, workspace, collection)
