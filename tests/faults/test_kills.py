"""A writer that is killed leaves the last acknowledged commit, or the one in flight."""

import itertools
import json
import os
import random
import shutil
import time

import pytest
from damaging import verify_file
from faulting import (
    Child,
    add_next,
    check_view,
    die,
    die_at_step,
    rounds,
    staged_keys,
    text_of,
    wait_until,
)

import suffixdb
from suffixdb.storage import files
from suffixdb.storage.pages import Pages
from suffixdb.upkeep import backup
from suffixdb.writing import stage

OPTIONS = {"segment_size": 4000, "threads": 1}


@pytest.fixture(autouse=True)
def small_stages(monkeypatch):
    monkeypatch.setattr(stage, "MAX_PENDING_BYTES", 3000)


def state_of(db):
    return [check_view(db), sorted(db.stats()["indexes"])]


CHANGES = {
    "staged commit": lambda db: add_next(db, 150),
    "merge": lambda db: db.remove_many(range(1, 120, 3)),
    "compact": lambda db: db.compact(),
    "shrink": lambda db: backup.shrink(db._session),
    "rosa": lambda db: db.create_index("rosa", block=64),
    "kgram": lambda db: db.create_index("kgram", k=2),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_kill_at_each_step_leaves_the_old_state_or_the_new(tmp_path, change):
    start = tmp_path / "start"
    with suffixdb.open(start, **OPTIONS) as db:
        add_next(db, 120)
        db.remove(5)
        before = state_of(db)

    def work(path, step):
        with suffixdb.open(path, **OPTIONS) as db:
            die_at_step(step)
            CHANGES[change](db)

    states, left_something = [], False
    for step in itertools.count():
        folder = tmp_path / str(step)
        folder.mkdir()
        path = shutil.copy(start, folder / "store")
        killed = Child(work, path, step).wait(may_be_killed=True)
        with suffixdb.open(path, **OPTIONS) as db:
            states.append(state_of(db))
            assert db.verify(deep=not killed) == []
            left_something |= bool(staged_keys(db)) or os.path.exists(f"{path}{files.NEW_SUFFIX}")
            add_next(db, 1)
            assert staged_keys(db) == db.verify() == []
        assert sorted(os.listdir(folder)) == ["store", "store-lock", "store-writer"]
        if not killed:
            break
    assert left_something
    assert states == [before] * (len(states) - 2) + [states[-1]] * 2


def test_repeated_kills_do_not_make_the_file_grow(tmp_path):
    def work():
        with suffixdb.open(tmp_path / "store", **OPTIONS) as db:
            die_at_step(7)
            add_next(db, 400)

    sizes = []
    for _ in range(12):
        assert Child(work).wait(may_be_killed=True)
        sizes.append(os.path.getsize(tmp_path / "store"))
    assert sizes[-1] <= 1.2 * sizes[4]


@pytest.mark.parametrize("step", [0, 1])
def test_a_kill_while_creating_leaves_no_store_or_an_empty_one(tmp_path, step):
    def work():
        die_at_step(step)
        suffixdb.open(tmp_path / "store")

    assert Child(work).wait(may_be_killed=True)
    with suffixdb.open(tmp_path / "store") as db:
        assert (db.add("a"), db.verify()) == (0, [])
    assert sorted(os.listdir(tmp_path)) == ["store", "store-lock", "store-writer"]


def test_a_commit_that_readers_were_never_told_of_is_built_upon(tmp_path):
    """LMDB writes a commit to the disk, and only then its number to the lock file."""
    path = tmp_path / "store"

    def work():
        with open(f"{path}-lock", "r+b", buffering=0) as table:
            environment = db._session.environment
            old = table.read(64)
            db.compact()
            unfinished = environment.database.begin(write=True)
            at = old.index((unfinished.id() - 2).to_bytes(8, "little"))
            os.pwrite(table.fileno(), old[at : at + 8], at)
            die()

    with suffixdb.open(path) as db:
        for count in 20, 3, 1:
            add_next(db, count)
        assert Child(work).wait(may_be_killed=True)
        assert db.stats()["segments"] == 3
        add_next(db, 1)
        assert db.verify(deep=True) == []
        assert check_view(db) == list(range(25))


def test_a_file_whose_last_pages_are_free_need_not_hold_them(tmp_path):
    path = tmp_path / "store"
    with suffixdb.open(path) as db:
        for _ in range(5):
            add_next(db, 1)
        db.remove(db.add(random.Random(0).randbytes(60_000)))
        for _ in range(50):
            db.remove(db.add("x"))
            with open(path, "rb") as file:
                pages = Pages(file.fileno())
                if pages.commits[0].pages - 1 in pages.free(pages.commits[0]):
                    break
    os.truncate(path, os.path.getsize(path) - 4096)
    with suffixdb.open(path) as db:
        assert check_view(db) == list(range(5))
        add_next(db, 2000)
        assert db.verify() == []


def change_at_random(path, seed, log):
    """Before each commit, log the state that it will make. That acknowledges the one before."""
    rng = random.Random(seed)
    db = suffixdb.open(path, **{**OPTIONS, "threads": rng.choice([1, 2])})
    ids, indexes = db.ids().tolist(), set(db.stats()["indexes"])

    def announce():
        os.write(log, json.dumps([ids, sorted(indexes)]).encode() + b"\n")

    while True:
        choice = rng.random()
        if choice < 0.25:  # through the journal
            with db.transaction() as txn:
                ids = [*ids, id := txn._edit._writer.next_id]
                announce()
                txn.add(text_of(id))
        elif choice < 0.8:
            with db.transaction() as txn:
                gone = rng.sample(ids, max(len(ids) - 150, min(len(ids), rng.choice([0, 1]))))
                first = txn.add_many([]).start
                added = range(first, first + rng.choice([0, 1, 1, 1, 3, 100]))
                ids = sorted({*ids, *added} - {*gone})
                announce()
                txn.add_many(map(text_of, added))
                txn.remove_many(gone)
        elif choice < 0.9:
            kind = rng.choice(["rosa", "kgram"])
            indexes ^= {kind}
            announce()
            db.create_index(kind) if kind in indexes else db.drop_index(kind)
        else:
            announce()
            db.compact()
            if choice > 0.95 and seed % 2:
                backup.shrink(db._session)
                db = suffixdb.open(path, **OPTIONS)


def test_kills_at_random_moments(tmp_path):
    path, log_path, rng = tmp_path / "store", tmp_path / "log", random.Random(1)
    state = [[], []]
    for seed in range(rounds(30, 1000)):
        # While anyone has the store open, LMDB must recover its locks rather than make new ones.
        bystander = None if seed % 2 else suffixdb.open(path)
        with open(log_path, "wb") as log:
            child = Child(change_at_random, path, seed, log.fileno())
        try:
            wait_until(lambda: os.path.getsize(log_path))
            time.sleep(rng.random() * rng.choice([0.005, 0.1]))
        finally:
            assert child.kill()
        possible = [state, *map(json.loads, log_path.read_bytes().split(b"\n")[:-1])][-2:]
        assert verify_file(path, deep=seed % 10 == 0) == []
        with suffixdb.open(path, timeout=0) as db:
            assert state_of(db) in possible
            db.remove(db.add("swept"))
            state = state_of(db)
            assert state in possible
            assert staged_keys(db) == []
        if bystander is not None:
            assert state_of(bystander) == state
            bystander.close()
    assert state[0]
