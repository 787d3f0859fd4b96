"""Cutting strings into pieces and packing them."""

import random

import numpy as np
import pytest

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.s_bwt.packer import Packer, Packing
from suffixdb.algorithms.workspace import Workspace


def pieces_of(loads):
    """(id, offset, text) of every piece."""
    found = []
    for collection, runs, _ in loads:
        starts = {string: (id, offset) for _, string, id, offset in runs.tolist()}
        id = None
        for string, (end, length) in enumerate(
            zip(collection.ends, collection.lengths(), strict=True)
        ):
            id, offset = starts.get(string) or (id + 1, 0)
            assert collection.text[end] == 0
            found.append((id, offset, collection.text[end - length : end].tobytes()))
    return found


@pytest.mark.parametrize(
    ("size", "overlap", "expected"),
    [
        (8, 4, [(0, 0, b"mississi"), (0, 4, b"issippi")]),
        (6, 0, [(0, 0, b"missis"), (0, 6, b"sippi")]),
        (11, 4, [(0, 0, b"mississippi")]),
    ],
)
def test_mississippi_is_cut_as_in_the_paper(size, overlap, expected):
    packer = Packer(Packing(size, overlap, 3, 1), 0, Workspace())
    loads = [*packer.add_one(np.frombuffer(b"mississippi", np.uint8)), *packer.drain(1)]
    assert pieces_of(loads) == expected


@pytest.mark.parametrize("seed", range(40))
def test_pieces_do_not_depend_on_how_the_stream_was_batched(seed):
    rng = random.Random(seed)
    size = rng.choice([1, 5, 40])
    overlap = rng.randrange(size)
    strings = [rng.randbytes(rng.choice([0, 3, size, size + 1, 130])) for _ in range(20)]
    packer = Packer(
        Packing(size, overlap, 3, rng.randint(1, 3)), 7, Workspace(rng.choice([8, 9999]))
    )
    loads, batch = [], []

    def send(unfinished):
        text = np.frombuffer(b"\n".join([*batch, b""]), np.uint8)
        loads.extend(packer.add(text, Collection.of(batch).ends, unfinished))
        batch.clear()

    for string in strings:
        while rng.random() < 0.3:
            cut = rng.randint(0, len(string))
            batch.append(string[:cut])
            string = string[cut:]
            send(unfinished=True)
        batch.append(string)
    send(unfinished=False)
    loads += packer.drain(2)
    assert pieces_of(loads) == [
        (id, offset, string[offset : offset + size])
        for id, string in enumerate(strings, 7)
        for offset in range(0, max(len(string) - overlap, 1), size - overlap)
    ]
    assert [id for load in loads for id in load.ids] == list(range(7, 27))
    assert all(load.collection.rows <= size + 1 for load in loads)


def test_the_last_text_is_shared_evenly_among_threads():
    packer = Packer(Packing(1000, 0, 0, 2), 0, Workspace())
    collection = Collection.of([b"123456789"] * 120)
    assert not list(packer.add(collection.text, collection.ends, False))
    assert [load.collection.rows for load in packer.drain(2)] == [600, 600]
