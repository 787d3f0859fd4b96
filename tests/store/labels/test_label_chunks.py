"""Chunks of labels give back what went in, in little room, and survive any damage."""

import random
import zlib
from contextlib import suppress

import msgpack
import numpy as np
import pytest

from suffixdb import CorruptStoreError, Record
from suffixdb.algorithms.parts import Draft, MemoryRecords
from suffixdb.ffi.labels import LabelKernel
from suffixdb.state.filters.filter import make_filter
from suffixdb.state.labels import writing
from suffixdb.state.labels.chunks import encode_labels
from suffixdb.state.labels.model import Labels, Origin, join_labels
from suffixdb.state.labels.stored import COLUMNS
from suffixdb.state.labels.values import pack_meta

WORDS = ["the", "quick", "brown", "fox", "jumps", "over", "a", "lazy", "dog", "naïve", "雨"]
EDGES = [0, -1, -33, 127, 128, 255, 256, 2**16, -(2**15) - 1, 2**32, -(2**63), 2**63 - 1, 2**64 - 1]
ODD = [None, True, 1.5, b"\xc1\x00", "", [], [1, [None]], {"a": {}}, msgpack.ExtType(1, b"ab")]


def sentence(rng, most):
    return " ".join(rng.choices(WORDS, k=rng.randrange(most)))


KINDS = {
    "nothing": lambda rng, n: (None, None),
    "notes": lambda rng, n: (f"doc-{n}", {"tenant": n % 100, "day": n // 1000}),
    "reads": lambda rng, n: (f"SRR01.{n} HWI:1:{n // 900}:{rng.randrange(9999)} length=100", None),
    "pages": lambda rng, n: (
        f"https://example.org/{rng.getrandbits(64):x}",
        {"title": sentence(rng, 30), "at": 17 * 10**8 + n * 37, "tags": rng.sample(WORDS, 2)},
    ),
    "own keys": lambda rng, n: (None, {f"key {rng.randrange(9000)}": n, f"key {n}": "yes"}),
    "many keys": lambda rng, n: ("", {f"k{k}": rng.randrange(3) for k in range(70 * (n % 2))}),
    "edges": lambda rng, n: (f"\udcff{n % 3}", {"n": rng.choice(EDGES[:11]), 7: rng.choice(EDGES)}),
    "odd": lambda rng, n: (rng.choice([None, "x" * 300]), {rng.choice(ODD[:5]): rng.choice(ODD)}),
}


def labels_of_kind(kind, count, gaps=False):
    rng = random.Random(count)
    names, metas = zip(*(KINDS[kind](rng, n) for n in range(count)), strict=True)
    ids = 5 + np.cumsum([rng.choice([1, 1, 1, 2, 70_000]) if gaps else 1 for _ in names])
    origins = [Origin("a", None, b"d", "jsonl", 0) if n % 7 < gaps else None for n in range(count)]
    return Labels(ids, list(names), list(map(pack_meta, metas)), origins)


@pytest.mark.parametrize("count", [1, 2, 17, 300, 4200])
@pytest.mark.parametrize("kind", KINDS)
def test_labels_come_back_byte_for_byte(kind, count):
    labels = labels_of_kind(kind, count, gaps=count != 17)
    again = join_labels([chunk.decode() for chunk in encode_labels(labels)])
    assert again.ids.tolist() == labels.ids.tolist()
    assert again[1:] == labels[1:]


@pytest.mark.parametrize("kind", list(KINDS)[1:])
def test_a_table_stays_near_the_size_of_its_rows_under_zlib(kind):
    labels = labels_of_kind(kind, 4096)
    rows = [
        msgpack.packb(
            [labels.names[at : at + 512], labels.metas[at : at + 512]],
            unicode_errors="surrogateescape",
        )
        for at in range(0, 4096, 512)
    ]
    deflated = sum(len(zlib.compress(some, 1)) for some in rows)
    bound = {"many keys": 3, "edges": 2, "odd": 2, "own keys": 1.5, "notes": 1.3}.get(kind, 1.1)
    assert sum(chunk.size for chunk in encode_labels(labels)) < bound * deflated


def test_each_row_is_read_alone_and_found_through_several_directories(store, monkeypatch):
    monkeypatch.setattr(writing, "DIRECTORY_KEYS", 1000)
    rng = random.Random(0)
    labelled = [KINDS[kind](rng, n) for kind in KINDS for n in range(700)]
    store.add_many(Record(b"x", *labels) for labels in labelled)
    assert [store.describe(id)[1::2] for id in range(len(labelled))] == labelled
    for name, _ in labelled[::13]:
        if name is not None:
            assert store.find(name) == [id for id, one in enumerate(labelled) if one[0] == name]
    assert store.verify(deep=True) == []


@pytest.mark.parametrize("kind", KINDS)
def test_a_damaged_table_is_refused_or_read_within_its_bounds(kind):
    rng, (chunk,) = random.Random(1), encode_labels(labels_of_kind(kind, 60, gaps=True))
    conditions = make_filter({"n": {"!=": 1}, "tenant": None, "title": {">": "f"}}).conditions
    refused = 0
    for _ in range(150):
        table = bytearray(chunk.table)
        for _ in range(rng.randint(1, 3)):
            table[rng.randrange(len(table))] = rng.choice([0, 1, 0xC1, 255, rng.randrange(256)])
        damaged = chunk._replace(table=bytes(table[: rng.choice([None, None, None, -9])]))
        with suppress(CorruptStoreError):
            draft = Draft(MemoryRecords())
            writing.write_chunks(draft, [damaged])
            LabelKernel(*map(draft.seal({}).column, COLUMNS)).filter(conditions, True)
        try:
            assert len(damaged.decode().names) == 60
        except CorruptStoreError:
            refused += 1
    assert refused > 20
