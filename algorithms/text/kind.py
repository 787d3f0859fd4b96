"""The copy of the text as an optional index."""

from typing import Any

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.parts import Part, PartWriter
from suffixdb.algorithms.text.index import TextIndex
from suffixdb.algorithms.workspace import Workspace


class Text:
    tables = ("frames",)

    def options(self, **given: Any) -> dict[str, Any]:
        if given:
            raise TypeError(f"a 'text' index has no option {min(given)!r}; it takes none")
        return {}

    def memory_needed(self, rows: int, strings: int, options: dict[str, Any]) -> int:
        return 0

    def build(
        self,
        collection: Collection,
        options: dict[str, Any],
        writer: PartWriter,
        workspace: Workspace,
    ) -> dict[str, Any]:
        from suffixdb.algorithms.text.build import build  # zstd's module is slow to import

        return build(collection, writer, workspace)

    def open(self, part: Part) -> TextIndex:
        return TextIndex(part)
