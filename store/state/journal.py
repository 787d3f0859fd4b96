"""Indexing the journal: the newest strings, which wait in the manifest until they are many.

Building and merging a segment would be most of the cost of a small commit. So a reader builds the
journal's segment in memory, when it first needs it.
"""

import numpy as np

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.fm.build import Contents, build_segment
from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.parts import Draft, MemoryRecords, Part
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.segment import RUN
from suffixdb.state.labels.chunks import encode_labels
from suffixdb.state.labels.model import Labels
from suffixdb.state.labels.writing import write_chunks
from suffixdb.storage.manifest import Manifest

_SAMPLE_RATE = 32


class UnstoredRecords(MemoryRecords):
    part = 0
    """No stored part has this number."""


def write_journal(draft: Draft, manifest: Manifest) -> Part:
    """The journal, which is not empty, as a segment."""
    texts, names, metas = zip(*filter(None, manifest.journal), strict=True)
    ids = [id for id, one in enumerate(manifest.journal, manifest.first_waiting_id) if one]
    runs = [(0, at, id, 0) for at, id in enumerate(ids) if not at or ids[at - 1] != id - 1]
    collection = Collection.of(texts)
    contents = Contents(collection.lengths(), np.array(runs, RUN), _SAMPLE_RATE)
    fields = build_segment(draft, collection, contents, "sort", Workspace())
    nothing = (None,) * len(texts)
    if names != nothing or metas != nothing:
        write_chunks(draft, encode_labels(Labels(np.array(ids), names, metas, nothing)))
    return draft.seal(fields)


def index_journal(manifest: Manifest) -> Segment:
    return Segment(write_journal(Draft(UnstoredRecords()), manifest))
