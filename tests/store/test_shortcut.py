"""Plain counts and locates are built in, and must behave as methods written in Python would."""

import pickle
import signal
import sys
import threading
from contextlib import nullcontext, suppress

import pytest
from faulting import in_child

import suffixdb
from suffixdb.ffi.column import Column


@pytest.fixture
def store(store):
    store.add_many(["mississippi", "雨が降る"])
    store.count("opens the shortcut")
    return store


def test_it_takes_what_any_count_takes(store, monkeypatch):
    assert store.count(pattern="ss") == store.count(bytearray(b"ss")) == 2
    assert store.count("SS", ignore_case=True) == suffixdb.Store.count(store, "ss") == 2
    for arguments in (), ("a", "b"), (5,), (None,):
        with pytest.raises(TypeError):
            store.count(*arguments)
    for pattern in "", b"", "\ud800":
        with pytest.raises(ValueError, match=r"empty|surrogate"):
            store.count(pattern)
    store.count_many(["雨", "issi"])  # fetches their records
    monkeypatch.delattr(suffixdb.Store, "_count")  # so these go the short way
    assert (store.count("雨"), store.count(b"issi"), store.contains("x")) == (1, 2, False)


@pytest.mark.parametrize("using", [None, "fm", "rosa", "kgram"])
def test_locate_gives_the_same_hits_by_either_way(store, using):
    store.add_many(["a" * 4096, "b" * 4097])
    store.create_index("rosa", block=4)
    store.create_index("kgram", k=2)
    options = {"using": using} if using else {}
    for pattern in "a", "b", "issi", "雨", "absent":
        with store.snapshot() as snapshot:
            expected = snapshot.locate(pattern, **options)
        assert store.locate(pattern, **options) == store.locate(pattern, **options) == expected
        is_short = store._locate_few(pattern.encode(), using) is not None
        assert is_short == (pattern != "b" and using != "kgram")
    store.remove(0)
    assert len(store.locate("issi", **options)) == 0
    store.locate("a", **options).offsets[0] += 1  # the arrays are the caller's
    for pattern, wrong in (b"", options), ("a", {"using": "other"}), ("a", {"using": ...}):
        with pytest.raises(ValueError, match=r"empty|using"):
            store.locate(pattern, **wrong)
    store.close()
    with pytest.raises(suffixdb.ClosedError):
        store.locate("a", **options)


def test_it_pickles_and_keeps_no_reference(store):
    pattern, count = bytes(bytearray(b"ssi")), pickle.loads(pickle.dumps(store.count))
    store.count(pattern)  # fetches its records, the long way
    way = store._shortcut[0]
    before = [sys.getrefcount(one) for one in (pattern, store, way, store._shortcut)]
    assert {store.count(pattern) for _ in range(100)} == {count(pattern)} == {2}
    assert [sys.getrefcount(one) for one in (pattern, store, way, store._shortcut)] == before
    count.__self__.close()


def test_threads_get_right_counts_while_the_store_changes(store):
    seen, done = [set(), set(), set()], threading.Event()

    def count(counts):
        while not done.is_set():
            counts.add(store.count("ab"))
        counts.add(store.count("ab"))

    threads = [threading.Thread(target=count, args=(counts,)) for counts in seen]
    for thread in threads:
        thread.start()
    try:
        for _ in range(10):
            store.add("ababab")
    finally:
        done.set()
        for thread in threads:
            thread.join()
    assert all(30 in counts and counts <= set(range(0, 31, 3)) for counts in seen)


@pytest.mark.parametrize("action", ["close", "fork"])
def test_a_signals_handler_can_act_in_the_middle_of_a_count(tmp_path, action):
    with suffixdb.open(tmp_path / "store") as db:
        db.add_many(["mississippi" * 10_000])

    def work():
        db, fetch, handled = suffixdb.open(tmp_path / "store"), Column.record, []
        act = db.close if action == "close" else lambda: in_child(int)
        db.count("s")  # reads no record
        db._session.environment.map.reach(0)  # so that Python fetches them all
        signal.signal(signal.SIGUSR1, lambda *_: handled.append(act()))
        Column.record = lambda *given: signal.raise_signal(signal.SIGUSR1) or fetch(*given)
        with suppress(suffixdb.ClosedError) if action == "close" else nullcontext():
            assert db.count("issi") == 20_000
        assert handled

    in_child(work)


def test_a_long_pattern_can_be_counted(store):
    store.add_many(["ab" * 50_000])
    assert [store.count("ab" * 49_999) for _ in range(2)] == [2, 2]
