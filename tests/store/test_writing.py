"""Transactions, options and upkeep."""

import math
import os
import random
import resource
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from faulting import in_child
from planning import merge_by
from segments import GENOME

import suffixdb
from suffixdb import Record
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.system import container_memory
from suffixdb.limits import MAX_META_DEPTH, MAX_NAME_BYTES
from suffixdb.writing import merging
from suffixdb.writing.policy import FLOOR_ROWS, Size, plan_compaction, plan_merges

METHODS = ["sort", "bcr", "bcr-ext", "blockwise"]


def stored_records(store):
    environment = store._session.environment
    with environment.pinned() as pin:
        keys = environment.keys(pin, most=10**6)
        return {key: bytes(environment.value(pin, key)) for key in keys}


def nested(depth):
    meta = {}
    for _ in range(depth - 1):
        meta = {"in": meta}
    return meta


@pytest.mark.parametrize("failure", [ValueError, KeyboardInterrupt])
def test_a_failed_transaction_leaves_no_record_behind(open_store, failure):
    store = open_store(memory="1M")
    store.add("kept", name="first")
    before = stored_records(store)

    def strings():
        yield from (random.Random(n).randbytes(100_000) for n in range(30))
        assert len(stored_records(store)) > len(before)
        raise failure

    with pytest.raises(failure), store.transaction() as txn:
        txn.remove(0)
        txn.add_many(strings())
    assert stored_records(store) == before
    assert store.add("next") == 1


def test_an_id_is_never_reused(open_store):
    store = open_store()
    store.add_many(["a", "b", "c"])
    store.remove_many([0, 1, 2, 2])
    store.compact()
    store.close()
    assert open_store().add("d") == 3


@pytest.mark.parametrize("ids", [[0, 1], [0, 5], [-1], [1 << 80], np.array([0, 1]), np.array([-3])])
def test_removing_an_unknown_id_changes_nothing(store, ids):
    store.add_many(["a", "b", "c"])
    store.remove(1)
    with pytest.raises(KeyError):
        store.remove_many(ids)
    assert store.ids().tolist() == [0, 2]


def test_a_transaction_refuses_an_id_that_it_has_removed(store):
    store.add_many(map(str, range(9000)))
    with store.transaction() as txn:
        txn.remove(3)
        for again in [3], range(5000):
            with pytest.raises(KeyError):
                txn.remove_many(again)
        txn.remove_many(range(4, 9000))
    assert store.ids().tolist() == [0, 1, 2]


def test_numpy_strings_are_text_but_its_numbers_and_objects_are_not(store):
    assert store.add_many(np.array([b"banana", b"nab"])) == range(2)
    assert store.count_many(np.array([b"na", b"b"])).tolist() == [3, 2]
    for wrong in np.array([["a row"], ["of a table"]], object), np.array([1, 2], np.uint8):
        with pytest.raises(TypeError, match="must be str or bytes-like"):
            store.add_many(wrong)
    assert dict(store.items()) == {0: b"banana", 1: b"nab"}


def test_a_buffer_is_copied_before_its_owner_can_change_it(store):
    def reusing(size):
        buffer = bytearray(size)
        for byte in b"abc":
            buffer[:] = bytes([byte]) * size
            yield buffer

    with store.transaction() as txn:
        for size in 3, 1 << 20:
            txn.add_many(reusing(size))
            for buffer in reusing(size):
                txn.add(buffer)
    assert store.count_many(["a", "b", "c"]).tolist() == [2 * (3 + (1 << 20))] * 3


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda db: db.add(5), TypeError, "not int"),
        (lambda db: db.add_many("abc"), TypeError, "use add"),
        (lambda db: db.add_many(["a", ("b", "name")]), TypeError, "not tuple"),
        (lambda db: db.add_many(np.arange(3)), TypeError, "not int64"),
        (lambda db: db.add_many(["a"], method="quick"), ValueError, "quick"),
        (lambda db: db.add_many(["a"], progress=1), TypeError, "callable"),
        (lambda db: db.add("\ud800"), ValueError, "surrogate"),
        (lambda db: db.add("a", name=7), TypeError, "name"),
        (lambda db: db.add("a", name="x" * (MAX_NAME_BYTES + 1)), ValueError, "limit"),
        (lambda db: db.add("a", meta=[1]), TypeError, "dict"),
        (lambda db: db.add("a", meta={"x": {1}}), TypeError, "msgpack"),
        (lambda db: db.add("a", meta={(1, 2): 3}), TypeError, "tuple"),
        (lambda db: db.add("a", meta={"x": 1 << 64}), ValueError, "64 bits"),
        (lambda db: db.add("a", meta=nested(MAX_META_DEPTH + 1)), ValueError, "nested"),
        (lambda db: db.remove("0"), TypeError, "integer"),
        (lambda db: db.create_index("trie"), ValueError, "trie"),
        (lambda db: db.create_index("kgram", block=9), TypeError, "no option 'block'"),
        (lambda db: db.create_index("rosa", k=9), TypeError, "'k'"),
        (lambda db: db.drop_index("rosa"), ValueError, "no 'rosa'"),
        (lambda db: db.add_store("no-such-store"), FileNotFoundError, "no-such-store"),
    ],
)
def test_bad_input_is_named_and_nothing_is_added(store, call, error, words):
    with pytest.raises(error, match=words):
        call(store)
    assert (len(store), store.add("a", meta=nested(MAX_META_DEPTH))) == (0, 0)


@pytest.mark.parametrize(
    "options",
    [
        {"memory": "lots"},
        {"memory": 0},
        {"threads": 0},
        {"segment_size": 0},
        {"segment_size": "2G"},
        {"overlap": 8, "segment_size": 8},
        {"sample_rate": 0},
        {"timeout": -1},
    ],
)
def test_a_bad_option_is_named_and_makes_no_file(tmp_path, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        suffixdb.open(tmp_path / "store", **options)
    assert not list(tmp_path.iterdir())


def test_a_missing_store_or_folder_is_not_found(tmp_path):
    with pytest.raises(FileNotFoundError):
        suffixdb.open(tmp_path / "store", readonly=True)
    with pytest.raises(FileNotFoundError, match="folder"):
        suffixdb.open(tmp_path / "missing" / "store")
    assert not list(tmp_path.iterdir())


def test_a_transaction_is_closed_outside_its_block(store):
    with store.transaction() as txn:
        txn.add_many(["a", "b"])
        items = txn.items()
        with pytest.raises(suffixdb.BusyError, match="this thread"):
            store.add("around the transaction")
    for call in lambda: txn.add("c"), lambda: txn.count("a"), lambda: next(items), txn.__enter__:
        with pytest.raises(suffixdb.ClosedError):
            call()
    assert len(store) == 2


def test_a_transaction_can_add_what_it_reads(store):
    store.add_many(["a", "b"])
    with store.transaction() as txn:
        txn.add("c")
        txn.add_many(text.upper() + txn.get(0) for _, text in txn.items())
    assert [text for _, text in store.items()] == [b"a", b"b", b"c", b"Aa", b"Ba", b"Ca"]


def test_every_builder_writes_the_same_store(open_store):
    rng = random.Random(6)
    reads = [bytes(rng.choices(b"ACGT", k=rng.choice([0, 1, 100, 268]))) for _ in range(300)]
    written = []
    for method in METHODS:
        store = open_store(method, segment_size=15_000)
        store.add_many(reads, method=method)
        assert [text for _, text in store.items()] == reads
        written.append(stored_records(store))
    assert all(records == written[0] for records in written)


def test_bcr_on_one_long_string_is_refused_with_a_better_choice(store):
    with pytest.raises(ValueError, match=r"sort|blockwise"):
        store.add_many([b"ACGT" * 500_000], method="bcr")
    assert len(store) == 0


def test_a_segment_larger_than_memory_is_built_in_passes(open_store, monkeypatch, tmp_path):
    monkeypatch.setattr("suffixdb.writing.intake.BUFFER_BYTES", 0)
    text = bytes(random.Random(7).choices(b"abc", k=400_000))
    store = open_store(memory="512K", segment_size="1M")
    with pytest.raises(suffixdb.MemoryBudgetError):
        store.add_many([text], method="sort")
    store.add(text)
    assert (store.get(0), store.stats()["segments"]) == (text, 1)
    assert all(path.name.startswith("store.sdb") for path in tmp_path.iterdir())


def test_progress_ends_at_its_total(open_store):
    store, seen = open_store(segment_size=300_000), []
    store.add_many([b"abc" * 90_000] * 3, progress=lambda *call: seen.append(call))
    store.compact(progress=lambda *call: seen.append(call))
    last = {stage: (done, total) for stage, done, total in seen}
    assert last["reading"] == (810_000, None)
    assert last["sorting"] == (810_003, 810_003)
    assert last["merging"][0] == last["merging"][1]


def test_single_commits_keep_segments_few(store):
    for n in range(300):
        store.add_many([f"string number {n}"])
        assert store.stats()["segments"] <= 4 * math.log(n + 4, 4)


def test_a_segment_that_is_a_fifth_dead_is_rewritten(store):
    store.add_many(["123456789"] * 100)
    store.remove_many(range(20))
    assert store.stats()["dead_bytes"] == 180
    store.remove(20)
    assert store.stats()["dead_bytes"] == 0


def test_a_small_commit_leaves_large_merges_for_later():
    sizes = [Size(FLOOR_ROWS, 0, 1)] * 8 + [Size(100, 0, 1)] * 4
    assert plan_merges(sizes, 100, lambda rows, strings: True) == [range(8, 12)]
    assert plan_merges(sizes, 32 * FLOOR_ROWS, lambda rows, strings: True)[0] == range(8)


def test_compaction_makes_as_few_segments_as_fit():
    sizes = [Size(live, dead, 1) for live, dead in [(6, 0), (4, 0), (9, 0), (7, 1), (5, 0)]]
    assert plan_compaction(sizes, lambda rows, strings: rows <= 10) == [range(2), range(3, 4)]


def test_another_store_joins_with_new_ids_and_its_labels(open_store, tmp_path):
    (tmp_path / "log").write_text("one\ntwo\nthree\n")
    other = open_store("other", segment_size=4)
    other.add_many([Record("gone"), Record("a long string", "long", {"k": 1})])
    other.add_file(tmp_path / "log", format="lines")
    other.remove_many([0, 3])
    store = open_store()
    store.add("first")
    assert store.add_store(tmp_path / "other") == range(1, 4)
    assert store.describe(1) == (1, "long", 13, {"k": 1})
    assert store.find(f"{tmp_path / 'log'}:3") == [3]
    assert list(store.locate("long str")) == [(1, 2)]


def test_a_backup_never_replaces_a_file(store, tmp_path):
    with pytest.raises(FileExistsError):
        store.backup(tmp_path / "store.sdb")
    with pytest.raises(FileNotFoundError):
        store.backup(tmp_path / "missing" / "copy")


def test_a_few_segments_merge_in_the_cheapest_order(open_store, monkeypatch):
    """The likeliest split would begin with the two largest, and stream them three times."""
    for name, value in {"MANY_ROWS": 0, "STEP": 0, "SORT": 10**6}.items():
        monkeypatch.setattr(f"suffixdb.writing.merging.{name}", value)
    store, rng, written = open_store(threads=2), random.Random(1), []
    strings = [rng.randbytes(size) for size in (65_000, 65_000, 35_000, 35_000)]
    for string in strings:
        store.add(string)

    def noting(draft, segments, *arguments, merge=merging.interleave_segments, **options):
        written.append(sum(segment.rows for segment in segments) // 1000)
        return merge(draft, segments, *arguments, **options)

    monkeypatch.setattr(merging, "interleave_segments", noting)
    store.compact()
    assert written == [100, 135, 200]
    assert store.get_many(range(4)) == strings


@pytest.fixture
def piles(monkeypatch):
    """How many segments went into each pile. Only `compact` merges."""
    noted = []

    def noting(draft, segments, *arguments, merge=merging.pile_segments, **options):
        noted.append(len(segments))
        return merge(draft, segments, *arguments, **options)

    monkeypatch.setattr(merging, "pile_segments", noting)
    monkeypatch.setattr("suffixdb.writing.writer.plan_merges", lambda *given: [])
    return noted


def fill_segments(store, count, size):
    strings = [random.Random(n).randbytes(size) for n in range(count)]
    for string in strings:
        store.add(string)
    assert store.stats()["segments"] == count
    return strings


def test_many_segments_merge_in_one_pile_with_steady_progress(open_store, piles, monkeypatch):
    merge_by("pile", monkeypatch)
    store, seen = open_store(threads=2), []
    strings = fill_segments(store, 24, 10_000)
    store.compact(progress=lambda stage, done, total: seen.append(done))
    assert piles == [24]
    assert store.get_many(range(24)) == strings
    assert (seen[0], seen[-1]) == (0, 1000)
    assert all(0 <= step <= 100 for step in np.diff(seen))


@pytest.mark.parametrize("limit", ["physical_memory", "container_memory"])
def test_piles_stay_within_an_eighth_of_the_memory(open_store, piles, monkeypatch, limit):
    merge_by("pile", monkeypatch)
    monkeypatch.setattr(merging, limit, lambda: 8 * 200_000)
    store = open_store(memory="512K")
    strings = fill_segments(store, 16, 10_000)
    store.compact()
    assert 2 < max(piles) <= 11  # 12,500 bytes for each, and 60,000 for the one being ranked
    assert store.get_many(range(16)) == strings


@pytest.mark.parametrize("short", ["file size", "disk"])
def test_a_merge_with_no_disk_for_a_pile_does_without(tmp_path, piles, monkeypatch, short):
    def work():
        with suffixdb.open(tmp_path / "store", memory="16M", compression="small") as store:
            for _ in range(2):
                store.add_many([GENOME[:1000]] * 1500)  # their cells would take 9 MB
            if short == "file size":
                resource.setrlimit(resource.RLIMIT_FSIZE, (8 << 20, 8 << 20))
            else:
                os.statvfs = lambda _: SimpleNamespace(f_blocks=9999, f_bavail=2048, f_frsize=4096)
            store.compact()
            assert (piles, store.stats()["segments"]) == ([], 1)
            assert store.count(GENOME[500:600]) == 3000

    merge_by("pile", monkeypatch)
    in_child(work)


def test_a_file_system_that_gives_no_size_has_room_for_scratch(tmp_path, monkeypatch):
    unsized = SimpleNamespace(f_blocks=0, f_bavail=0, f_frsize=4096)
    monkeypatch.setattr(os, "statvfs", lambda _: unsized)
    assert Workspace(directory=str(tmp_path)).scratch_room() == sys.maxsize


def test_a_pile_that_is_stopped_leaves_the_store_as_it_was(store, piles, monkeypatch):
    merge_by("pile", monkeypatch)
    strings, before = fill_segments(store, 6, 10_000), stored_records(store)

    def stop(stage, done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        store.compact(progress=stop)
    assert stored_records(store) == before
    store.compact()
    assert piles == [6, 6]
    assert store.get_many(range(6)) == strings


@pytest.mark.parametrize(
    ("groups", "limits", "least"),
    [
        ("0::/\n", {"memory.max": "5000\n"}, 5000),
        ("0::/a/b\n", {"a/memory.max": "70\n", "a/b/memory.max": "max\n"}, 70),
        ("5:cpu:/c\n4:memory:/a:b\n0::/\n", {"memory/a:b/memory.limit_in_bytes": "90\n"}, 90),
        ("4:memory:/unseen/from/inside\n", {"memory/memory.limit_in_bytes": "80\n"}, 80),
        ("0::/a\n", {"a/memory.max": "max\n", "b/memory.max": "1\n"}, sys.maxsize),
        ("nonsense", {}, sys.maxsize),
    ],
)
def test_a_container_is_limited_by_each_group_above_it(tmp_path, groups, limits, least):
    for name, text in {"groups": groups, **limits}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert container_memory(str(tmp_path / "groups"), str(tmp_path)) == least


@pytest.mark.parametrize(
    ("millions", "compression", "method"),
    [
        ([14] * 60, "fast", "pile"),
        ([20, 20], "small", "pile"),
        ([20, 20], "fast", "interleave"),
        ([900, 1, 1], "small", "interleave"),
        ([0.001] * 4, "fast", "sort"),
    ],
)
def test_the_last_step_of_a_merge_suits_the_sizes(millions, compression, method, monkeypatch):
    for limit in "physical_memory", "container_memory":
        monkeypatch.setattr(merging, limit, lambda: 1 << 40)
    shared = {"dead_rows": 0, "strings": 1, "rate": 32, "kernel": SimpleNamespace(copy=None)}
    run = [
        SimpleNamespace(rows=int(n * 1e6), samples=int(n * 1e6) // 32, **shared) for n in millions
    ]
    merger = merging.Merger(None, Workspace(256 << 20, 2), compression)
    assert merger._plan(run, 32).method == method
