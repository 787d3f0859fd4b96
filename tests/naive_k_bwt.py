"""The k-BWT by plain sorting, and a stored index to compare with it."""

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.indexes.registry import index_kind
from suffixdb.algorithms.parts import MemoryRecords, Part, PartWriter
from suffixdb.algorithms.workspace import Workspace

KIND = index_kind("kgram")
LF_METHODS = ("corrections", "wavelets")


def k_order(strings, k):
    """(string, offset) of every row."""
    places = [(i, at) for i, string in enumerate(strings) for at in range(len(string) + 1)]
    return sorted(places, key=lambda place: strings[place[0]][place[1] : place[1] + k])


def k_bwt(strings, k):
    return [strings[i][at - 1] + 1 if at else 0 for i, at in k_order(strings, k)]


def stored(strings, **options):
    records = MemoryRecords()
    writer = PartWriter(records)
    writer.finish(KIND.build(Collection.of(strings), KIND.options(**options), writer, Workspace()))
    return records


def indexed(strings, **options):
    return KIND.open(Part(stored(strings, **options)))


def listed(batches):
    return [
        place
        for strings, offsets in batches
        for place in zip(strings.tolist(), offsets.tolist(), strict=True)
    ]
