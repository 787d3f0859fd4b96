"""What macOS lacks or does otherwise, tried on this system by hiding and adding calls."""

import _multiprocessing
import errno
import fcntl
import mmap
import os
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from faulting import Child, add_next, check_view, churn, in_child

import suffixdb
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi import system
from suffixdb.storage import readers


@pytest.fixture
def bare_system(monkeypatch):
    for name in "posix_fallocate", "posix_fadvise", "sched_getaffinity":
        monkeypatch.delattr(os, name, raising=False)
    for name in "F_OFD_SETLK", "F_OFD_GETLK":
        monkeypatch.delattr(fcntl, name, raising=False)


@pytest.mark.usefixtures("bare_system")
def test_a_store_is_shared_safely_without_linuxs_calls(tmp_path):
    def refused():
        with pytest.raises(suffixdb.BusyError):
            db.add("second")

    with suffixdb.open(tmp_path / "store", timeout=0) as db:
        add_next(db, 50)
        with db.snapshot() as view:
            in_child(churn, db)
            assert check_view(view) == list(range(50))
        with db.transaction():
            in_child(refused)
        db.compact()
        db.backup(tmp_path / "copy")
        assert db.verify(deep=True) == []


@pytest.mark.usefixtures("bare_system")
def test_where_a_lock_can_be_dropped_no_commit_is_lost(tmp_path):
    with suffixdb.open(tmp_path / "store") as db:
        with pytest.raises(suffixdb.BusyError, match="another process"), db.transaction() as txn:
            txn.add("mine")
            (tmp_path / "store-writer").read_bytes()
            in_child(add_next, db, 1)
        assert check_view(db) == [0]


@pytest.mark.usefixtures("bare_system")
def test_where_a_reader_can_leave_no_mark_it_is_refused(tmp_path, monkeypatch):
    suffixdb.open(tmp_path / "store").close()
    monkeypatch.setattr(system, "may_write", lambda path: False)
    with pytest.raises(PermissionError, match="lock file"):
        suffixdb.open(tmp_path / "store", readonly=True)


@pytest.mark.usefixtures("bare_system")
def test_room_is_reserved_by_writing_zeros(tmp_path):
    (tmp_path / "file").write_bytes(b"kept")
    with open(tmp_path / "file", "r+b") as file:
        system.reserve(file.fileno(), 3_000_000)
        assert os.fstat(file.fileno()).st_blocks * 512 >= 3_000_000
        assert file.read() == b"kept".ljust(3_000_000, b"\0")
    assert not Workspace(memory=0).array(mmap.PAGESIZE, np.int64).any()


@pytest.mark.parametrize("failure", [None, errno.ENOTSUP, errno.EIO])
def test_a_full_sync_is_asked_for_where_there_is_one(tmp_path, monkeypatch, failure):
    def full_sync(descriptor, command):
        calls.append(command)
        if failure:
            raise OSError(failure, os.strerror(failure))

    calls = []
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", "full", raising=False)
    monkeypatch.setattr(fcntl, "fcntl", full_sync)
    monkeypatch.setattr(os, "fsync", lambda descriptor: calls.append("plain"))
    if failure == errno.EIO:
        with pytest.raises(OSError):
            system.sync(0)
    else:
        system.sync(0)
    assert calls == ["full", "plain"][: 1 + (failure == errno.ENOTSUP)]


def test_a_semaphore_that_a_dead_writer_held_is_freed_and_at_last_removed(tmp_path, monkeypatch):
    """The table is one as LMDB writes it on macOS, and the semaphores are real."""
    monkeypatch.setattr(readers, "_SEMAPHORE_PATIENCE", 0.01)
    names = [f"/MDB{kind}{os.getpid()}" for kind in "rw"]
    semaphores = [_multiprocessing.SemLock(1, 1, 1, name, False) for name in names]
    (tmp_path / "store-lock").write_bytes(struct.pack("8x32s24x64s", *map(str.encode, names)))
    table = readers.Table(str(tmp_path / "store"), -1)
    try:
        with table.joining(0):
            Child(semaphores[1].acquire).wait()
        table.free_semaphores()
        table.set_last_commit(7)
        for semaphore in semaphores:
            assert (semaphore.acquire(False), semaphore.acquire(False)) == (True, False)
        assert struct.unpack_from("40xQ", (tmp_path / "store-lock").read_bytes()) == (7,)
    finally:
        table.remove_semaphores()
        table.close()
    for name in names:
        with pytest.raises(FileNotFoundError):
            _multiprocessing.sem_unlink(name)


def test_free_threaded_python_is_refused_before_anything_is_compiled():
    code = """import runpy, sysconfig, setuptools
sysconfig.get_config_vars()["Py_GIL_DISABLED"] = 1
runpy.run_path("setup.py")"""
    root = Path(__file__).parents[2]
    done = subprocess.run([sys.executable, "-c", code], cwd=root, capture_output=True, text=True)
    assert done.returncode == 1
    assert "does not support free-threaded Python" in done.stderr
