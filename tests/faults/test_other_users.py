"""Readers that may not write the store or its lock files, and who may write those."""

import fcntl
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from faulting import (
    Child,
    add_next,
    check_view,
    churn,
    in_child,
    rounds,
)

import suffixdb
from suffixdb.ffi import system
from suffixdb.upkeep import backup

OWNER, STRANGER, TEAM = 61001, 61002, 61003
IS_ROOT = os.geteuid() == 0
needs_root = pytest.mark.skipif(not IS_ROOT, reason="only root can act as other users")


@pytest.fixture
def path():
    """In a folder that everyone may reach and write."""
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o777)
        with suffixdb.open(path := Path(folder, "store")) as db:
            add_next(db, 50)
            check_view(db), db.verify()  # a stranger may be unable to import
        for name in os.listdir(folder):
            os.chmod(Path(folder, name), 0o644)
        yield path


def become(user=STRANGER, groups=()):
    if IS_ROOT:
        os.setgroups(groups)
        os.setgid(user)
        os.setuid(user)
    else:
        system.may_write = lambda path: False


class Visitor(Child):
    """A stranger's process that runs a generator, one step for each `go_on`."""

    def __init__(self, steps):
        (orders, self._order), (self._answers, answer) = os.pipe(), os.pipe()

        def work():
            become()
            for _ in steps():
                os.write(answer, b"!")
                os.read(orders, 1)

        super().__init__(work)
        os.close(orders), os.close(answer)
        assert os.read(self._answers, 1) or self.wait()

    def go_on(self):
        os.write(self._order, b"!")
        if not os.read(self._answers, 1):
            self.wait()


@pytest.mark.parametrize("has_lock_files", [True, False])
def test_a_strangers_snapshots_outlast_writers_that_come_and_go(path, has_lock_files):
    def steps():
        with pytest.raises(suffixdb.ReadOnlyError, match="readonly=True"):
            suffixdb.open(path)
        with suffixdb.open(path, readonly=True) as db:
            first = db.snapshot()
            assert db.count(b"<7>") == db.count(b"<7>") == 1
            path.read_bytes()
            yield
            second = db.snapshot()
            assert db.count(b"<7>") == 0
            yield
            with first:
                assert check_view(first) == list(range(50))
            yield
            assert check_view(second) == list(range(300, 350))
            assert (check_view(db), db.verify()) == (list(range(900, 950)), [])

    for suffix in () if has_lock_files else ("-lock", "-writer"):
        os.unlink(f"{path}{suffix}")
    visitor = Visitor(steps)
    assert os.path.exists(f"{path}-lock") == has_lock_files
    for _ in range(3):
        with suffixdb.open(path, timeout=0) as db:
            churn(db, 6)
        visitor.go_on()


def test_a_worker_that_drops_its_privileges_reads_while_the_owner_writes(path):
    def work():
        become()
        with pytest.raises(suffixdb.ReadOnlyError):
            db.add("a")
        while not path.with_name("stop").exists():
            with db.snapshot() as view:
                assert len(check_view(view)) in (50, 100)
            assert db.count(b"<") in (50, 100)

    with suffixdb.open(path) as db:
        workers = [Child(work) for _ in range(2)]
        try:
            churn(db, rounds(40, 2000))
        finally:
            path.with_name("stop").touch()
            for worker in workers:
                worker.wait()


@pytest.mark.parametrize("is_killed", [False, True])
def test_a_stranger_that_is_idle_or_dead_does_not_make_the_file_grow(path, is_killed):
    def steps():
        db = suffixdb.open(path, readonly=True)
        with db.snapshot():
            yield
        db.count(b"<")
        yield

    visitor = Visitor(steps)
    with suffixdb.open(path) as db:
        churn(db, 3)
        visitor.kill() if is_killed else visitor.go_on()
        churn(db)
        size = path.stat().st_size
        in_child(churn, db, 30)
    assert path.stat().st_size <= 1.3 * size
    assert is_killed or visitor.kill()


def test_a_stranger_and_a_writer_of_version_1_take_turns(path):
    def steps():
        with suffixdb.open(path, readonly=True, timeout=0) as db:
            with db.snapshot():
                yield
            yield
            with pytest.raises(suffixdb.BusyError, match="older version"):
                len(db)
            yield
            assert len(db) == 50

    visitor = Visitor(steps)
    with open(f"{path}-writer", "r+b") as file:
        with pytest.raises(BlockingIOError):
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, 1)
        visitor.go_on()
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, 1)
        visitor.go_on()
    visitor.go_on()


def rights(path):
    status = os.stat(path)
    return status.st_uid, status.st_gid, status.st_mode & 0o777


@needs_root
@pytest.mark.parametrize(
    ("user", "groups", "expected"),
    [
        (0, [], (OWNER, TEAM, 0o664)),
        (STRANGER, [TEAM], (STRANGER, TEAM, 0o664)),
        (OWNER, [], (OWNER, OWNER, 0o644)),
    ],
)
def test_new_files_are_writable_by_no_more_people_than_the_store(path, user, groups, expected):
    def work():
        become(user, groups)
        os.umask(0o077 if groups else 0)
        with suffixdb.open(copy) as db:
            backup.shrink(db._session)

    copy = shutil.copy(path, path.with_name("copy"))
    os.chown(copy, OWNER, TEAM)
    os.chmod(copy, 0o664)
    in_child(work)
    assert {rights(f"{copy}{suffix}") for suffix in ("", "-lock", "-writer")} == {expected}
