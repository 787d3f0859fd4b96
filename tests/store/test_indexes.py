"""Optional indexes as part of the store: upkeep, the memory budget and the planner."""

import random

import naive
import pytest

import suffixdb
from suffixdb.queries import query

RNG = random.Random(8)
STRINGS = [bytes(RNG.choices(b"ACGT", k=20_000)) for _ in range(20)]
OPTIONS = {"rosa": {"block": 256}, "kgram": {"k": 3}}


def used(store, pattern, step="count", **options):
    return [one[step]["index"] for one in store.explain(pattern, **options)["segments"]]


@pytest.mark.parametrize("kind", OPTIONS)
def test_only_a_tiny_segment_goes_without_its_index_until_compact(open_store, kind):
    store = open_store(threads=1)
    store.create_index(kind, **OPTIONS[kind])
    store.add_many(STRINGS)
    store.add("ACGTT")
    assert used(store, "ACG", using=kind) == [kind, "fm"]
    store.compact()
    assert used(store, "ACG", using=kind) == [kind]
    assert store.locate("ACG", using=kind) == store.locate("ACG", using="fm")
    store.drop_index(kind)
    assert store.stats()["indexes"] == {}
    with pytest.raises(ValueError, match=kind):
        store.count("ACG", using=kind)


@pytest.mark.parametrize("kind", OPTIONS)
def test_an_index_that_needs_more_memory_is_refused_with_the_amount(open_store, kind):
    open_store().add_many(STRINGS)
    with pytest.raises(suffixdb.MemoryBudgetError, match=r"set memory to (\d+M)") as refusal:
        open_store(memory="1M").create_index(kind)
    assert open_store().stats()["indexes"] == {}
    open_store(memory=str(refusal.value).split()[-3]).create_index(kind)
    assert list(open_store().stats()["indexes"]) == [kind]


def test_merges_stop_at_what_memory_can_index(open_store, monkeypatch):
    monkeypatch.setattr(
        "suffixdb.writing.indexing.memory_needed", lambda indexes, rows, _: 10 * rows * len(indexes)
    )
    store = open_store(memory=1_100_000, segment_size="1M")
    store.create_index("kgram", k=3)
    store.add_many(STRINGS)
    store.compact()
    assert used(store, "ACG", using="kgram") == ["kgram"] * 4


def test_rosa_counts_in_two_disk_accesses_and_a_frequent_pattern_in_none(store):
    store.add_many(STRINGS)
    store.remove(3)
    store.create_index("rosa", block=256)
    for pattern, accesses in (STRINGS[5][100:130], 2), (b"ACG", 0):
        (segment,) = store.explain(pattern, using="rosa")["segments"]
        assert segment["count"]["disk_accesses"] == accesses


def test_the_planner_picks_each_index_where_it_is_quickest(store, monkeypatch):
    store.add_many(STRINGS)
    store.create_index("rosa")
    assert used(store, "ACG") == used(store, STRINGS[0][:30], "locate") == ["fm"]
    assert used(store, "ACG", "locate") == ["rosa"]
    monkeypatch.setattr(query, "_memory", lambda: 1000)
    assert used(store, "ACG") == ["rosa"]
    store.drop_index("rosa")
    store.create_index("kgram", k=3)
    assert used(store, "ACG", within=7) == ["kgram"]


def test_a_gram_is_counted_and_listed_in_any_range_of_strings(store):
    """Over indexed segments, a gap in the ids, removed strings and the journal."""
    strings = {id: STRINGS[id % 20][id:][:3000] for id in range(61)}
    store.add_many([strings[id] for id in range(40)])
    store.remove(7)
    store.compact()
    store.add_many([strings[id] for id in range(40, 60)])
    store.create_index("kgram", k=3)
    store.remove(45)
    store.add(strings[60])
    assert store.stats()["segments"] == 3
    for ids in map(range, (0, 7, 5, 39, 44, 46, 0, 60), (1, 8, 9, 42, 47, 60, 61, 61)):
        live = {id: strings[id] for id in ids if id not in (7, 45)}
        expected = naive.locate(live, b"GAT")
        assert store.count("GAT", within=ids) == len(expected)
        assert list(store.iter_locate("GAT", within=ids)) == expected
