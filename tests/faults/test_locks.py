"""Locks hold whatever else the process does, an opener sees the last commit, and waits end."""

import fcntl
import importlib
import itertools
import os
import shutil
import signal
import subprocess
import sys
import threading
import time

import lmdb
import pytest
from faulting import (
    PATIENCE,
    Child,
    add_next,
    check_view,
    churn,
    in_child,
    set_in_shim,
    text_of,
    wait_until,
)

import suffixdb
from suffixdb.ffi import system
from suffixdb.storage import locks, readers
from suffixdb.writing import stage


@pytest.fixture
def path(tmp_path):
    (tmp_path / "folder").mkdir()
    with suffixdb.open(path := tmp_path / "folder" / "store") as db:
        add_next(db, 50)
    return path


def add_folder(folder):
    with suffixdb.open(folder.with_name("other")) as other:
        other.add_file(folder, format="file")


def copy_folder(folder):
    shutil.copytree(folder, folder.with_name("copy"))


readings = pytest.mark.parametrize("read", [add_folder, copy_folder])


@readings
@pytest.mark.filterwarnings("ignore::UnicodeWarning")
def test_reading_the_lock_files_lets_no_second_writer_in(path, read):
    def refused():
        with pytest.raises(suffixdb.BusyError), suffixdb.open(path, timeout=0) as other:
            other.add("second")
        with open(f"{path}-writer", "r+b") as file, pytest.raises(BlockingIOError):
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, 1)  # as version 1.0 does

    with suffixdb.open(path) as db:
        with db.transaction() as txn:
            txn.add(text_of(50))
            read(path.parent)
            in_child(refused)
        assert check_view(db) == list(range(51))


@readings
@pytest.mark.filterwarnings("ignore::UnicodeWarning")
def test_reading_the_lock_files_leaves_a_snapshot_its_pages(path, read):
    def work():
        with suffixdb.open(path) as db:
            read(path.parent)
            with db.snapshot() as view:
                in_child(churn, db)
                assert check_view(view) == list(range(50))

    in_child(work)


def test_a_writer_waits_for_one_of_version_1(path):
    with open(f"{path}-writer", "r+b") as file, suffixdb.open(path, timeout=0) as db:
        fcntl.lockf(file, fcntl.LOCK_EX, 1, 1)
        with pytest.raises(AssertionError, match="BusyError"):
            in_child(db.add, "too soon")
        fcntl.lockf(file, fcntl.LOCK_UN)
        in_child(add_next, db, 1)


@pytest.mark.parametrize("staged", [0, 400])
def test_a_writer_that_has_lost_its_lock_overwrites_no_commit(path, monkeypatch, staged):
    monkeypatch.setattr(stage, "MAX_PENDING_BYTES", 3000)
    with suffixdb.open(path, segment_size=4000) as db:
        with pytest.raises(suffixdb.BusyError, match="another process"), db.transaction() as txn:
            txn.add_many([b"lost" * 20] * staged)
            txn.add("lost")
            os.unlink(f"{path}-writer")
            in_child(add_next, db, 100)
        add_next(db, 1)
        assert (check_view(db), db.verify(deep=True)) == (list(range(151)), [])


@pytest.mark.parametrize("how", ["renamed", "lock files deleted"])
def test_a_writer_with_other_lock_files_has_no_commit_overwritten(path, how):
    new = path.with_name("renamed") if how == "renamed" else path
    program = "import suffixdb, sys; suffixdb.open(sys.argv[1]).add('theirs')"
    with suffixdb.open(path) as db:
        before = db.add("mine")
        if how == "renamed":
            path.rename(new)
        else:
            os.unlink(f"{path}-lock")
            os.unlink(f"{path}-writer")
        with pytest.raises(suffixdb.BusyError, match="another process"), db.transaction() as txn:
            txn.add("lost")
            subprocess.run([sys.executable, "-c", program, new], check=True)
    with suffixdb.open(new) as db:
        assert (db.get(before + 1), db.count("lost"), db.verify()) == (b"theirs", 0, [])


def test_another_programs_lock_on_the_whole_file_hides_no_guest(path):
    marks, guest, other = (system.ByteLocks(os.open(path, os.O_RDONLY)) for _ in range(3))
    other.take(0, 0, shared=True)
    guest.take(readers._FIRST_MARK + 5, 0, shared=True)
    assert readers.oldest_guest(marks) == 0
    other.close()
    assert readers.oldest_guest(marks) == 5
    guest.close()
    marks.close()


def test_waiting_to_open_one_store_holds_up_no_other(path, monkeypatch):
    def wait(attempt, deadline, wait_for=locks.wait_for):
        monkeypatch.undo()
        reader = threading.Thread(target=lambda: read.append(other.get(0)))
        reader.start()
        reader.join(PATIENCE)
        assert read == [b"x"]
        return wait_for(attempt, deadline)

    read = []
    with suffixdb.open(path.with_name("other")) as other, open(path) as shrinking:
        other.add("x")
        fcntl.flock(shrinking, fcntl.LOCK_EX)
        monkeypatch.setattr(locks, "wait_for", wait)
        with pytest.raises(suffixdb.BusyError, match="being shrunk"):
            suffixdb.open(path, timeout=0)
    assert read


def upset_openers(path, fate):
    """One stops at each call in turn. When two others have had time to queue, it is killed, or
    goes on to find no room for its map and to try again."""

    def too_large_at_first(*arguments, lmdb_open=lmdb.open, **options):
        lmdb.open = lmdb_open
        try:
            return lmdb_open(*arguments, **options | {"map_size": 1 << 60})
        finally:
            set_in_shim(stop_after=-1)

    def stop_in_opening(step):
        if fate == "no room":
            lmdb.open = too_large_at_first
        set_in_shim(stop_after=step)
        suffixdb.open(path, readonly=step % 2).close()

    def open_and_add(before):
        with suffixdb.open(path) as db:
            assert len(db) >= before
            add_next(db, 1)

    for step in itertools.count():
        before, stopping = 50 + 2 * step, Child(stop_in_opening, step)
        seen = os.waitid(os.P_PID, stopping.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
        if seen.si_code != os.CLD_STOPPED:
            break
        others = [Child(open_and_add, before) for _ in range(2)]
        time.sleep(0.03)
        os.kill(stopping.pid, signal.SIGKILL if fate == "killed" else signal.SIGCONT)
        stopping.wait(may_be_killed=True)
        for other in others:
            other.wait()
        with suffixdb.open(path) as db:
            assert (len(db), db.verify()) == (before + 2, [])
    stopping.wait()
    assert step > 5


@pytest.mark.parametrize("fate", ["killed", "no room"])
def test_an_opener_that_fails_at_any_step_or_in_closing_hides_no_commit(path, with_shim, fate):
    with_shim(upset_openers, path, fate)


@pytest.mark.parametrize("commits", [1, 2])
@pytest.mark.parametrize("is_open", [False, True])
def test_a_table_that_an_older_opener_left_at_zero_is_put_right(path, commits, is_open):
    def work():
        with suffixdb.open(path) as other:
            assert len(other) == 50 + commits

    with suffixdb.open(path) as db:
        for _ in range(commits):
            add_next(db, 1)
        with open(f"{path}-lock", "r+b") as table:
            os.pwrite(table.fileno(), bytes(8), 8 + system.MUTEX_BYTES)
        if not is_open:
            in_child(work)
        add_next(db, 1)
        assert (check_view(db), db.verify(deep=True)) == (list(range(51 + commits)), [])


def test_a_fork_while_another_thread_is_at_any_line_of_a_query(path):
    def pause(frame, event, argument):
        if event == "return" and "storage" in frame.f_code.co_filename:
            paused.release()
            go_on.acquire(timeout=0.02)  # the fork may be waiting for this thread
        return pause

    def query():
        sys.settrace(pause)
        answers.extend([len(db), db.count(b"<")])

    paused, go_on, answers = threading.Semaphore(0), threading.Semaphore(0), []
    with suffixdb.open(path) as db:
        (thread := threading.Thread(target=query)).start()
        while thread.is_alive():
            if paused.acquire(timeout=0.01):
                in_child(check_view, db)
        assert answers == [50, 50]


def test_a_child_can_open_the_store_whoever_refers_to_lmdbs_handle(path):
    with suffixdb.open(path) as db:
        db.count(b"<")
        kept, way = db._session.environment.database, db._shortcut[0]  # as other threads may
        in_child(check_view, db)
        assert way and kept.stat()["entries"]


def test_a_child_can_import_what_another_thread_was_importing(tmp_path, monkeypatch):
    def work():
        signal.alarm(20)
        assert importlib.import_module("slow_module").is_whole

    (tmp_path / "slow_module.py").write_text(
        f"import os, sys\nwhile os.getpid() == {os.getpid()} and sys.is_waiting: pass\nis_whole = 1"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "is_waiting", True, raising=False)
    (thread := threading.Thread(target=importlib.import_module, args=["slow_module"])).start()
    wait_until(lambda: "slow_module" in sys.modules)
    child = Child(work)
    sys.is_waiting = False
    thread.join()
    del sys.modules["slow_module"]
    child.wait()


def test_a_locked_folder_delays_a_new_store_or_a_backup_only_until_the_timeout(path):
    folder = os.open(path.parent, os.O_RDONLY)
    fcntl.flock(folder, fcntl.LOCK_EX)

    def work(action):
        with pytest.raises(suffixdb.BusyError, match="folder"):
            action(path.with_name("new"))

    with suffixdb.open(path, timeout=0) as db:
        actions = db.backup, lambda new: suffixdb.open(new, timeout=0)
        for child in [Child(work, action) for action in actions]:
            child.wait()
    os.close(folder)
    assert not [name for name in os.listdir(path.parent) if name.startswith("new")]


def test_an_opener_that_stands_still_delays_others_only_until_the_timeout(path, monkeypatch):
    def stand_still():
        with open(f"{path}-lock", "r+b") as table:
            fcntl.lockf(table, fcntl.LOCK_EX, 1, 0)
            path.with_name("locked").touch()
            time.sleep(PATIENCE)

    def work():
        with pytest.raises(suffixdb.BusyError, match="does not go on"):
            suffixdb.open(path, timeout=0.05)

    monkeypatch.setattr(readers, "_GATE_PATIENCE", 0)
    child = Child(stand_still)
    try:
        wait_until(path.with_name("locked").exists)
        in_child(work)
    finally:
        child.kill()


def test_with_the_standard_streams_closed_nothing_is_printed_into_a_store(path):
    def work():
        os.closerange(0, 3)
        with suffixdb.open(path) as db:
            add_next(db, 1)
            for stream in 1, 2:
                assert os.path.samestat(os.fstat(stream), os.stat(os.devnull))

    in_child(work)
