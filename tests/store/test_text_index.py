"""The `text` index, and reading stretches from whichever source is cheaper."""

import random
import tracemalloc

import numpy as np
import pytest
from damaging import overwrite, places_of

import suffixdb
from suffixdb.ffi._native import ffi, lib
from suffixdb.upkeep.salvage import salvage

RNG = random.Random(3)
WORDS = [bytes(RNG.choices(b"etaoinshr\0\n", k=RNG.randint(2, 9))) for _ in range(300)]


def prose(size, rng=RNG):
    return b" ".join(rng.choices(WORDS, k=size // 3 + 1))[:size]


STRINGS = [prose(size) for size in (0, 8191, 1, 300_000, *RNG.choices(range(900), k=700), 0)]
STRINGS.append(RNG.randbytes(20_000))


def columns_read(store, kind=None):
    with store._session.lease() as view:
        parts = [one.index_parts[kind] if kind else one.part for one in view.stored]
        return {column for part in parts for column, _ in part.fetched()}


@pytest.mark.parametrize("indexed", [False, True])
@pytest.mark.parametrize("options", [{}, {"segment_size": 70_000, "overlap": 9}])
def test_any_stretches_read_as_slices_do(open_store, options, indexed):
    store, rng = open_store(threads=2, **options), random.Random(1)
    store.add_many(STRINGS)
    store.remove_many([2, 50])
    if indexed:
        store.create_index("text")
    model = {id: text for id, text in enumerate(STRINGS) if id not in (2, 50)}
    model[store.add(b"in the journal")] = b"in the journal"
    assert dict(store.items()) == model
    with store._session.lease() as view:
        for count, longest in [(0, 0), (1, 9), (9, 100), (400, 30), (40, 10**6), (3000, 400)] * 3:
            ids = rng.choices([*model, *[3] * 200], k=count)
            starts = [rng.randint(0, len(model[id])) for id in ids]
            asked = [
                (id, start, min(start + rng.randint(0, longest), len(model[id])))
                for id, start in zip(ids, starts, strict=True)
            ]
            asked = rng.choice([asked, sorted(asked)])
            right = [model[id][start:stop] for id, start, stop in asked]
            columns = np.array(asked, np.int64).reshape(-1, 3).T
            text, _ = view.read(*columns, rng.choice([None, store._session.workspace]))
            assert text.tobytes() == b"".join(right)
            assert view.read_each(*columns, store._session.workspace) == right
        with pytest.raises(suffixdb.CorruptStoreError):
            view.read(*np.array([[1], [8000], [8192]]), None)


@pytest.mark.parametrize("is_stable_only", [False, True])
def test_a_long_read_changes_dictionaries_with_segments(open_store, is_stable_only):
    store, strings = open_store(threads=1), [STRINGS[3], STRINGS[3].upper()[::-1]]
    store.create_index("text")
    for string in strings:
        store.add_many([string])
    found = lib.sdb_zstd.createDDict_byReference
    try:
        lib.sdb_zstd.createDDict_byReference = ffi.NULL if is_stable_only else found
        assert store.get_many([0, 1]) == strings
    finally:
        lib.sdb_zstd.createDDict_byReference = found
    assert store.stats()["segments"] > 1
    assert "dictionary" in columns_read(store, "text")


def test_whole_strings_come_from_the_index_and_a_lone_snippet_from_a_warm_bwt(open_store):
    with open_store() as store:
        store.add_many(STRINGS)
        store.create_index("text")
    with open_store() as store:
        assert store.get(3) == STRINGS[3]
        assert "bwt" not in columns_read(store)
    store = open_store()
    store.count_many(WORDS)
    assert store.extract(3, 100_000, 100_010) == STRINGS[3][100_000:100_010]
    assert "frames" not in columns_read(store, "text")
    for _ in range(20):
        assert store.extract(3, 100_000, 100_010) == STRINGS[3][100_000:100_010]
    assert "frames" in columns_read(store, "text")


def test_commits_and_merges_keep_it_up_in_little_memory(open_store):
    store, long = open_store(memory="1M", threads=1), prose(1 << 20)
    open_store().add_many([long] * 4)
    tracemalloc.start()
    store.create_index("text")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 << 20
    open_store().add_many(STRINGS)
    store.remove(1)
    open_store().compact()
    with store._session.lease() as view:
        assert [list(one.index_parts) for one in view.stored] == [["text"]]
    assert [text for _, text in store.items()] == [long] * 3 + STRINGS
    assert store.verify(deep=True) == []


def test_salvage_takes_the_strings_of_a_lost_bwt_from_it(tmp_path):
    path = tmp_path / "damaged"
    with suffixdb.open(path) as store:
        store.add_many(STRINGS)
        store.create_index("text")
    for key, place in places_of(path).items():
        if key.column == "bwt":
            overwrite(path, place.start, bytes(place.size))
    assert salvage(path, tmp_path / "copy").lost == []
    with suffixdb.open(tmp_path / "copy") as copy:
        assert [text for _, text in copy.items()] == STRINGS
        assert copy.stats()["indexes"] == {"text": {}}
