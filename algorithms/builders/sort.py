"""The `sort` builder: sort every suffix in memory, by induction."""

from collections.abc import Iterator

from suffixdb.algorithms.builders.base import Shape
from suffixdb.algorithms.collection import Collection, Rows
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.sort import MAX_ROWS, bwt_batches, bwt_memory


class SortBuilder:
    """The fastest builder, and the one that needs the most memory: about 4.6 bytes a row."""

    def memory_needed(self, shape: Shape) -> int:
        return bwt_memory(shape.rows)

    def objection(self, shape: Shape) -> str | None:
        if shape.rows > MAX_ROWS:
            return f"'sort' takes at most {MAX_ROWS:,} rows at once; use 'blockwise'"
        return None

    def build(self, collection: Collection, rate: int, workspace: Workspace) -> Iterator[Rows]:
        return map(Rows._make, bwt_batches(collection.text, collection.ends, rate))
