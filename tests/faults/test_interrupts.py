"""Ctrl-C leaves the old state or the new one, nothing else behind, and the handle usable."""

import gc
import itertools
import os
import random
import signal
import sys
import threading
import time

import pytest
from faulting import Child, add_next, check_view, in_child, rounds, staged_keys, text_of

import suffixdb
from suffixdb.ffi.column import Column
from suffixdb.ffi.store_map import StoreMap
from suffixdb.writing import stage


def interrupted(action, moment):
    """Raise KeyboardInterrupt at one of the places where Python runs signal handlers."""
    moments = itertools.count()

    def profile(frame, event, argument):
        if event in ("call", "c_return") and next(moments) == moment:
            raise KeyboardInterrupt

    try:
        sys.setprofile(profile)
        action()
        sys.setprofile(None)
    except KeyboardInterrupt as interrupt:
        return interrupt  # its traceback keeps every frame alive, as a prompt's does
    finally:
        sys.setprofile(None)
    return next(moments) > moment


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("call", ["add", "remove", "count", "get"])
def test_an_interrupt_at_every_step_of_a_call(tmp_path, call):
    db = suffixdb.open(tmp_path / "store", timeout=0)
    environment = db._session.environment
    add_next(db, 20)
    for moment in itertools.count(0, rounds(7 if call in ("add", "remove") else 3, 1)):
        id = add_next(db, 1).start
        action = {
            "add": lambda id=id: db.add(text_of(id + 1)),
            "remove": lambda id=id: db.remove(id),
            "count": lambda: [db.count(b"<"), db.count(b"<")],
            "get": lambda id=id: db.get(id),
        }[call]
        interrupt = interrupted(action, moment)
        assert staged_keys(db) == []
        db.remove_many(db.ids()[20:])
        if not interrupt:
            break
        del interrupt
        if environment.users > 1:
            gc.collect()
        assert environment.users == 1
    assert moment > 20
    assert check_view(db) == list(range(20))
    assert db.verify(deep=True) == []
    db.close()
    assert not environment.is_open


def test_an_interrupt_at_every_step_of_opening_and_closing(tmp_path):
    def work():
        path = tmp_path / "store"
        with suffixdb.open(path) as db:
            add_next(db, 3)
        for moment in itertools.count(0, rounds(7, 1)):
            if not interrupted(lambda: suffixdb.open(path).close(), moment):
                break
            with suffixdb.open(path, timeout=0) as db:
                assert db.count(b"<") == 3
        assert moment > 20

    in_child(work)


def test_a_transaction_that_is_dropped_lets_the_next_writer_in(tmp_path):
    with suffixdb.open(tmp_path / "store", timeout=0) as db:
        db.transaction().__enter__().add("never committed")
        assert (db.add("a"), len(db)) == (0, 1)


def test_real_interrupts_at_random_moments(tmp_path):
    def send(orders, target):
        rng = random.Random(2)
        while os.read(orders, 1) == b"!":
            time.sleep(rng.random() * rng.choice([0.002, 0.06]))
            os.kill(target, signal.SIGINT)

    def change(db, rng, possible):
        ids, choice = possible[-1], rng.random()
        if len(ids) > 40:
            possible[:] = ids, ids[::4]
            db.remove_many(set(ids) - set(ids[::4]))
        elif choice < 0.6:
            with db._session.lease(once=True) as view:
                added = range(view.manifest.next_id, view.manifest.next_id + rng.choice([1, 30]))
            possible[:] = ids, [*ids, *added]
            db.add_many(texts[id % len(texts)] for id in added)
        elif choice < 0.7:
            db.compact()
        elif choice < 0.8:
            db.create_index("kgram", k=rng.randint(1, 3))
        else:
            db.locate_many([b"ab"] * 4)
        del possible[:-1]

    def work():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        stage.MAX_PENDING_BYTES = 20_000
        rng, possible, (orders, order) = random.Random(3), [[]], os.pipe()
        sender = Child(send, orders, os.getpid())
        db = suffixdb.open(tmp_path / "store", segment_size=280_000, threads=2, timeout=0)
        swallowed = []  # by Python, if one lands in a finalizer
        sys.unraisablehook = swallowed.append
        try:
            for _ in range(rounds(25, 600)):
                try:
                    os.write(order, b"!")
                    while not swallowed:
                        change(db, rng, possible)
                    assert swallowed.pop().exc_type is KeyboardInterrupt
                except KeyboardInterrupt:
                    assert db.ids().tolist() in possible
                    assert staged_keys(db) == []
                    db.remove(db.add("usable"))
                possible[:] = [db.ids().tolist()]
                assert set(os.listdir(tmp_path)) <= {"store", "store-lock", "store-writer"}
        finally:
            sender.kill()
        for thread in set(threading.enumerate()) - {threading.current_thread()}:
            thread.join(30)
            assert not thread.is_alive()
        assert dict(db.items()) == {id: texts[id % len(texts)] for id in possible[0]}
        assert db.verify() == []
        gc.collect()
        assert db._session.environment.users == 1

    texts = [text_of(id, 12_000) for id in range(11)]
    in_child(work)


@pytest.mark.parametrize("call", ["compact", "verify"])
def test_an_interrupt_just_as_a_record_is_handed_to_a_kernel(tmp_path, call):
    with suffixdb.open(tmp_path / "store") as db:
        db.add(random.Random(1).randbytes(1 << 20))
        db.add(b"hello" * 2000)

    def publish(column, number, publish=Column.publish):
        publish(column, number)
        if column.size > 1 << 19 and sys._getframe(2).f_code.co_name in callers:
            raise KeyboardInterrupt

    def work():
        Column.publish = publish
        StoreMap.reach = lambda *given: None  # so that Python fetches every record
        with suffixdb.open(tmp_path / "store", threads=1) as db, pytest.raises(KeyboardInterrupt):
            db.compact() if call == "compact" else db.verify(deep=True)

    callers = "read_block", "interleave"
    in_child(work)
