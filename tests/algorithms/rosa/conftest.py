import pytest

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.indexes.registry import index_kind
from suffixdb.algorithms.parts import MemoryRecords, Part, PartWriter
from suffixdb.algorithms.workspace import Workspace


class Built:
    """A RoSA over some strings, in memory."""

    def __init__(self, strings, block, **workspace):
        self.records = MemoryRecords()
        writer = PartWriter(self.records)
        kind, collection = index_kind("rosa"), Collection.of(strings)
        writer.finish(kind.build(collection, {"block": block}, writer, Workspace(**workspace)))
        self.reopen()

    def reopen(self):
        self.part = Part(self.records)
        self.index = index_kind("rosa").open(self.part)
        return self.index

    def accesses(self, method, pattern):
        """The columns of the records on disk that one call reads."""
        getattr(self.reopen(), method)(pattern)
        resident = self.index.resident_columns()
        return sorted(column for column, _ in self.part.fetched() if column not in resident)

    def locate(self, pattern, region=None, ordered=False):
        return [
            place
            for strings, offsets in self.index.places(pattern, region, ordered=ordered)
            for place in zip(strings.tolist(), offsets.tolist(), strict=True)
        ]


@pytest.fixture(scope="session")
def build():
    return Built
