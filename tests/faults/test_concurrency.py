"""Threads and processes that share a store."""

import gc
import multiprocessing
import os
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from faulting import (
    PATIENCE,
    Child,
    add_next,
    check_view,
    die,
    in_child,
    rounds,
    text_of,
    wait_until,
)

import suffixdb
from suffixdb.state.view import number_of
from suffixdb.storage.records import Key
from suffixdb.upkeep import backup
from suffixdb.writing import stage

WINDOW = 120


@pytest.fixture
def db(tmp_path, monkeypatch):
    monkeypatch.setattr(stage, "MAX_PENDING_BYTES", 5000)
    with suffixdb.open(tmp_path / "store", segment_size=6000, timeout=PATIENCE) as db:
        add_next(db, WINDOW)
        yield db


def slide(db, rng):
    """Every committed state holds WINDOW consecutive ids."""
    count = rng.choice([1, 1, 1, 5, 80])
    with db.transaction() as txn:
        ids = txn.ids()
        txn.add_many(map(text_of, range(ids[-1] + 1, ids[-1] + 1 + count)))
        txn.remove_many(ids[:count])
    if rng.random() < 0.1:
        db.compact()


def read_once(db):
    assert db.count(b"<") == db.count(b">") == WINDOW
    with db.snapshot() as view:
        ids = check_view(view)
    assert ids == list(range(ids[0], ids[0] + WINDOW))
    return ids[0]


@contextmanager
def looping(*actions):
    """Run each action again and again in a thread of its own, at least once."""
    stop = threading.Event()

    def loop(action):
        action()
        while not stop.is_set():
            action()

    with ThreadPoolExecutor(len(actions)) as pool:
        jobs = [pool.submit(loop, action) for action in actions]
        try:
            yield
        finally:
            stop.set()
        for job in jobs:
            job.result()


def test_threads_see_committed_states_while_others_write(db):
    rng = random.Random(0)
    with looping(lambda: read_once(db), lambda: read_once(db), lambda: slide(db, rng)):
        for _ in range(rounds(20, 600)):
            slide(db, rng)
    assert db.verify(deep=True) == []


def test_processes_read_verify_and_back_up_while_others_write(db, tmp_path):
    def read():
        last = 0
        while not (tmp_path / "stop").exists():
            assert last <= (last := read_once(db))

    def inspect():
        while not (tmp_path / "stop").exists():
            assert db.verify() == []
            db.backup(copy := tmp_path / "copy")
            with suffixdb.open(copy) as copied:
                read_once(copied)
            copy.unlink()

    def write(seed):
        rng = random.Random(seed)
        for _ in range(rounds(40, 1500)):
            slide(db, rng)

    children = [Child(read), Child(inspect), Child(write, 1)]
    try:
        write(2)
        children.pop().wait()
    finally:
        (tmp_path / "stop").touch()
        for child in children:
            child.wait()
    assert read_once(db) >= 80


def test_a_snapshot_can_still_read_records_that_were_deleted_since(db):
    rng = random.Random(0)
    with db.snapshot() as view:
        in_child(lambda: [slide(db, rng) for _ in range(40)])
        assert read_once(db) >= WINDOW
        assert check_view(view) == list(range(WINDOW))


def test_a_large_value_keeps_its_address_while_other_keys_change(tmp_path):
    def address():
        return np.frombuffer(environment.read(key), np.uint8).ctypes.data

    with suffixdb.open(tmp_path / "store") as db:
        db.add(random.Random(0).randbytes(200_000))
        with db._session.lease(once=True) as view:
            environment, key = view.environment, Key(number_of(view.segments[0].part), "bwt", 0)
        assert isinstance(environment.read(key), memoryview)
        first = address()
        for _ in range(100):
            add_next(db, 1)
            assert address() == first


def test_two_writers_queue_and_time_out(db, tmp_path):
    def refused():
        with suffixdb.open(tmp_path / "store", timeout=0.05) as other:
            with pytest.raises(suffixdb.BusyError, match=r"0\.05 s"):
                other.add("a")
            read_once(other)

    with ThreadPoolExecutor(1) as pool:
        with db.transaction() as txn:
            txn.add(text_of(WINDOW))
            in_child(refused)
            pool.submit(refused).result()
            with pytest.raises(suffixdb.BusyError, match="this thread"):
                db.add("a")
            child, job = Child(add_next, db, 1), pool.submit(add_next, db, 1)
        child.wait()
        job.result()
    assert check_view(db) == list(range(WINDOW + 3))


def test_a_writer_in_a_tight_loop_does_not_starve_another(db):
    def hog():
        while True:
            db.remove(db.add("hog"))

    child = Child(hog)
    try:
        with looping(lambda: db.remove(db.add("hog"))):
            for _ in range(20):
                db.add("patient")
    finally:
        child.kill()
    assert db.count("patient") == 20


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_pools_work_with_a_snapshot_open_in_the_parent(db, method):
    rng = random.Random(0)
    with db.snapshot() as view:
        with multiprocessing.get_context(method).Pool(2) as pool:
            assert pool.map(db.count, [b"<", b">"] * 2) == [WINDOW] * 4
            pool.apply(db.compact)
            pool.close()
            pool.join()
        for _ in range(30):  # these would reuse the snapshot's pages had it lost its slot
            slide(db, rng)
        assert check_view(view) == list(range(WINDOW))


def test_a_child_cannot_end_its_parents_snapshot_or_transaction(db):
    def work():
        for inherited in view, txn:
            with pytest.raises(suffixdb.ClosedError, match="fork"):
                inherited.count("a")
        read_once(db)
        view.__exit__()
        txn.__exit__(ValueError)
        db.close()

    rng = random.Random(0)
    with db.snapshot() as view:
        with db.transaction() as txn:
            txn.remove_many(txn.add_many(map(text_of, range(500))))
            txn.remove(0)
            txn.count("a")
            in_child(work)
            txn.add(text_of(WINDOW + 500))
        for _ in range(30):
            slide(db, rng)
        assert check_view(view) == list(range(WINDOW))
    assert db.verify() == []


def test_a_fork_while_other_threads_query_and_write(db, tmp_path):
    def work():
        read_once(db)
        slide(db, rng)
        db.close()

    def back_up():
        db.backup(tmp_path / "copy")
        os.unlink(tmp_path / "copy")

    rng = random.Random(0)
    work_of_threads = lambda: db.count(b"a"), lambda: read_once(db), lambda: slide(db, rng), back_up
    with looping(*work_of_threads):
        for _ in range(rounds(8, 200)):
            in_child(work)
    assert db.verify() == []


def test_300_readers_at_once(db):
    def read(number):
        with db.snapshot() as view:
            together.wait(PATIENCE)
            assert view.get(number % WINDOW) == text_of(number % WINDOW)

    def read_in_threads(count):
        with ThreadPoolExecutor(count) as pool:
            list(pool.map(read, range(count)))

    processes = rounds(6, 300)
    together = multiprocessing.get_context("fork").Barrier(300, lambda: db.remove_many(range(99)))
    children = [Child(read_in_threads, 300 // processes) for _ in range(processes)]
    for child in children:
        child.wait()
    assert len(db) == WINDOW - 99


def test_too_many_readers_is_an_error_that_passes(db):
    snapshots = []
    with pytest.raises(suffixdb.BusyError, match="readers"):
        for _ in range(5000):
            snapshots.append(db.snapshot())
    assert len(snapshots) > 4000
    snapshots.clear()
    read_once(db)


def churned_sizes(db, commits):
    rng, sizes = random.Random(4), []
    for _ in range(3):
        for _ in range(commits):
            slide(db, rng)
        sizes.append(db.stats()["file_bytes"])
    return sizes


def test_a_steady_churn_reaches_a_steady_size(db):
    sizes = churned_sizes(db, rounds(70, 400))
    assert sizes[2] <= 1.25 * sizes[0]


def test_a_killed_reader_does_not_make_the_file_grow(db):
    assert Child(lambda: [db.snapshot(), die()]).wait(may_be_killed=True)
    sizes = churned_sizes(db, 40)
    assert sizes[2] <= 1.5 * sizes[0]


QUERIES = [
    lambda db: db.count(b"<"),
    lambda db: len(db.locate(b"<")),
    lambda db: len(list(db.items())),
    lambda db: int(db.count_many([b"<"] * 2000)[-1]),
    lambda db: db.verify() or WINDOW,
    lambda db: db.remove_many([]) or WINDOW,
]


def test_closing_during_another_threads_call_gives_its_answer_or_closed_error(tmp_path):
    def ask(db, query):
        with pytest.raises(suffixdb.ClosedError):
            while True:
                assert query(db) == WINDOW

    def work():
        with suffixdb.open(tmp_path / "store") as db:
            add_next(db, WINDOW)
        rng = random.Random(0)
        with ThreadPoolExecutor(3) as pool:
            for _ in range(rounds(40, 600)):
                db = suffixdb.open(tmp_path / "store", timeout=rng.choice([5, PATIENCE]))
                environment = db._session.environment
                jobs = [pool.submit(ask, db, query) for query in rng.sample(QUERIES, 3)]
                time.sleep(rng.random() * 0.005)
                db.close()
                for job in jobs:
                    job.result()
                assert not environment.is_open

    in_child(work)


def test_use_after_close_is_an_error_and_other_handles_go_on(db, tmp_path):
    other = suffixdb.open(tmp_path / "store")
    view, items, hits = other.snapshot(), other.items(), other.locate(b"<")
    next(items)
    other.count("a")
    other.close()
    for use in (
        *(lambda query=query: query(other) for query in QUERIES),
        lambda: view.count("a"),
        lambda: next(items),
        lambda: other.backup(tmp_path / "copy"),
        other.snapshot,
        other.transaction,
    ):
        with pytest.raises(suffixdb.ClosedError):
            use()
    assert len(hits.ids) == WINDOW
    read_once(db)


def test_an_iterator_outlives_a_dropped_handle_and_then_closes_the_file(tmp_path):
    db = suffixdb.open(tmp_path / "store")
    add_next(db, 3)
    environment, items = db._session.environment, db.items()
    del db
    assert dict(items) == {id: text_of(id) for id in range(3)}
    assert not environment.is_open


def test_a_shrink_gives_way_to_anyone_who_has_the_store_open(db, tmp_path, monkeypatch):
    def hold():
        db.count("a")
        (tmp_path / "open").touch()
        time.sleep(PATIENCE)

    child = Child(hold)
    wait_until((tmp_path / "open").exists)
    try:
        with pytest.raises(suffixdb.BusyError):
            backup.shrink(db._session)
    finally:
        child.kill()
    late, chmod = [], os.chmod
    monkeypatch.setattr(
        os, "chmod", lambda *given: [late.append(suffixdb.open(tmp_path / "store")), chmod(*given)]
    )
    with pytest.raises(suffixdb.BusyError):
        backup.shrink(db._session)
    with late[0] as other:
        add_next(other, 1)
        in_child(lambda: add_next(other, 1))
        assert check_view(other) == list(range(WINDOW + 2))


def test_a_snapshot_that_is_garbage_is_closed_to_a_finalizer(tmp_path):
    refusals = []

    class Holder:
        def __del__(self):
            try:
                self.snapshot.count("ss")
            except suffixdb.ClosedError as error:
                refusals.append(str(error))

    with suffixdb.open(tmp_path / "store") as db:
        db.add_many(["mississippi"])
        holder = Holder()
        holder.snapshot, holder.cycle = db.snapshot(), holder
        del holder
        gc.collect()
    assert refusals == [f"this snapshot of {tmp_path / 'store'} is closed"]
