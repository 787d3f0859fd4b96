"""Indexing the journal: the newest strings, which wait in the manifest until they are many.

Building and merging a segment would be most of the cost of a small commit. So a reader keeps the
journal's segment in memory, and brings it up to date when it first needs it after a commit.
"""

import struct
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.fm.build import Contents, build_segment
from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.parts import Draft, MemoryRecords, Part
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.growing import SortedStrings
from suffixdb.ffi.layout import LayoutShape
from suffixdb.ffi.segment import RUN
from suffixdb.state.labels.chunks import encode_labels
from suffixdb.state.labels.model import Labels
from suffixdb.state.labels.writing import write_chunks
from suffixdb.storage.manifest import Manifest

_SAMPLE_RATE = 32
_WHOLE_LAYOUT = 31
"""The shift at which a layout's directory has one entry for all positions."""
_pack_run = struct.Struct("<IIqq").pack


class _Indexed(NamedTuple):
    texts: dict[int, bytes]
    """By id."""
    sorted: SortedStrings
    segment: Segment


_latest: WeakKeyDictionary[object, _Indexed] = WeakKeyDictionary()


def _texts(manifest: Manifest) -> dict[int, bytes]:
    numbered = enumerate(manifest.journal, manifest.first_waiting_id)
    return {id: one[0] for id, one in numbered if one}


def _runs(ids: list[int]) -> bytes:
    firsts = [(at, id) for at, id in enumerate(ids) if not at or ids[at - 1] != id - 1]
    return b"".join([_pack_run(0, at, id, 0) for at, id in firsts])


def _sort(texts: dict[int, bytes], before: _Indexed | None) -> SortedStrings:
    if before is not None:
        kept = [one for one in before.texts.items() if one[0] in texts]
        if kept == list(texts.items())[: len(kept)]:  # else this is an older snapshot's
            flags = bytes(map(texts.__contains__, before.texts))
            return SortedStrings(list(texts.values()), before.sorted, flags)
    return SortedStrings(list(texts.values()))


def _segment(ids: list[int], strings: SortedStrings) -> Segment:
    """One with just the columns that a search needs: `write_segment` would take a millisecond."""
    record, sequence, ends, last_end = strings.encode(_SAMPLE_RATE)
    size = (last_end // _SAMPLE_RATE + 1) * _SAMPLE_RATE
    directory = struct.pack("<II", 0, len(ids) - 1)
    columns = {"bwt": record, "ends": ends, "directory": directory, "runs": _runs(ids)}
    records = MemoryRecords()
    records.records = {(name, 0): data for name, data in columns.items()}
    head = {
        "bwt": sequence,
        "layout": LayoutShape(len(ids), _SAMPLE_RATE, size, max(strings.lengths), 0, _WHOLE_LAYOUT),
        "stride": 0,
        "ids": (ids[0], ids[-1]),
        "table": (b"", 0),
        "columns": {name: (1, len(data)) for name, data in columns.items()},
    }
    part = Part(records, head)
    for name in columns:
        part.column(name).publish(0)
    return Segment(part)


def index_journal(manifest: Manifest, store: object) -> Segment:
    """The journal, which is not empty, as a segment in memory and without labels.

    It sorts only the strings that the last journal of this `store` lacked.
    """
    texts, latest = _texts(manifest), _latest.get(store)
    if latest is None or latest.texts != texts:
        strings = _sort(texts, latest)
        latest = _latest[store] = _Indexed(texts, strings, _segment(list(texts), strings))
    return latest.segment


def write_journal(manifest: Manifest, draft: Draft | None = None) -> Part:
    """The journal, which is not empty, as a whole segment; by default in memory."""
    draft, ids = draft or Draft(MemoryRecords()), list(_texts(manifest))
    texts, names, metas = zip(*filter(None, manifest.journal), strict=True)
    collection = Collection.of(texts)
    contents = Contents(collection.lengths(), np.frombuffer(_runs(ids), RUN), _SAMPLE_RATE)
    fields = build_segment(draft, collection, contents, "sort", Workspace())
    nothing = (None,) * len(texts)
    if names != nothing or metas != nothing:
        write_chunks(draft, encode_labels(Labels(np.array(ids), names, metas, nothing)))
    return draft.seal(fields)
