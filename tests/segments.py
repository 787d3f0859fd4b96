"""Segments built in memory, and text for them."""

import random

import numpy as np

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.fm.build import Contents, build_segment
from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.parts import Draft, MemoryRecords
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.segment import RUN

ROOMY, CRAMPED = Workspace(threads=2), Workspace(memory=64)
RNG = random.Random(5)
GENOME = bytes(RNG.choices(b"ACGT", k=150_000))
PROSE = b" ".join(RNG.choices([RNG.randbytes(RNG.randint(1, 8)) for _ in range(300)], k=60_000))
VERSIONS = [PROSE[:20_000].replace(PROSE[at : at + 4], b"edit") for at in range(0, 9000, 300)]


def new_draft():
    return Draft(MemoryRecords())


def made_by(method, *arguments, **options):
    draft = new_draft()
    return Segment(draft.seal(method(draft, *arguments, **options)))


def built(strings, ids=None, rate=32, compression="fast"):
    ids = list(range(len(strings)) if ids is None else ids)
    runs = [(0, at, id, 0) for at, id in enumerate(ids) if not at or id != ids[at - 1] + 1]
    collection = Collection.of(strings)
    contents = Contents(collection.lengths(), np.array(runs, RUN), rate, compression)
    return made_by(build_segment, collection, contents, "sort", ROOMY)
