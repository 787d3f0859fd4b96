"""The `kgram` kind of optional index."""

from typing import Any

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.k_bwt.build import Build, memory_needed
from suffixdb.algorithms.k_bwt.index import TABLES, KgramIndex
from suffixdb.algorithms.k_bwt.options import checked_options
from suffixdb.algorithms.parts import Part, PartWriter
from suffixdb.algorithms.workspace import Workspace


class Kgram:
    tables = TABLES

    def options(self, **given: Any) -> dict[str, Any]:
        return checked_options(**given)

    def memory_needed(self, rows: int, strings: int, options: dict[str, Any]) -> int:
        return memory_needed(rows, strings, options)

    def build(
        self,
        collection: Collection,
        options: dict[str, Any],
        writer: PartWriter,
        workspace: Workspace,
    ) -> dict[str, Any]:
        return Build(collection, options, writer, workspace).run()

    def open(self, part: Part) -> KgramIndex:
        return KgramIndex(part)
