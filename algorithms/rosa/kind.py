"""RoSA as an optional index."""

from numbers import Integral
from typing import Any

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.parts import Part, PartWriter
from suffixdb.algorithms.rosa.build import build, memory_needed
from suffixdb.algorithms.rosa.index import RosaIndex
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.rosa import MAX_BLOCK

DEFAULT_BLOCK = 4096


class Rosa:
    tables = ("blocks",)

    def options(self, **given: Any) -> dict[str, Any]:
        block = given.pop("block", DEFAULT_BLOCK)
        if given:
            raise TypeError(f"a 'rosa' index has no option {min(given)!r}; it takes 'block'")
        if isinstance(block, bool) or not isinstance(block, Integral):
            raise TypeError(f"block is {block!r}, not an integer")
        if not 1 <= int(block) <= MAX_BLOCK:
            raise ValueError(f"block is {block}, not from 1 to {MAX_BLOCK}")
        return {"block": int(block)}

    def memory_needed(self, rows: int, strings: int, options: dict[str, Any]) -> int:
        return memory_needed(rows, strings)

    def build(
        self,
        collection: Collection,
        options: dict[str, Any],
        writer: PartWriter,
        workspace: Workspace,
    ) -> dict[str, Any]:
        return build(collection, options["block"], writer, workspace)

    def open(self, part: Part) -> RosaIndex:
        return RosaIndex(part)
