"""A disk that loses power or fails."""

import errno
import os
import random
import struct

import pytest
from faulting import add_next, check_view, rounds, set_in_shim, text_of

import suffixdb
from suffixdb.storage import files
from suffixdb.storage.output_files import whole_file
from suffixdb.writing import stage

EVENT = struct.Struct("=3q")
WRITE, SYNCED_WRITE, SYNC, RETURNED = range(4)
SECTOR = 512


def change_and_log(path, log_path):
    """After each call, log the ids that the store must now hold."""
    stage.MAX_PENDING_BYTES = 6000
    rng, ids = random.Random(0), set()
    with open(log_path, "ab", 0) as log, suffixdb.open(path, segment_size=6000, threads=1) as db:
        set_in_shim(inode=os.stat(path).st_ino, log=log.fileno())
        next_id = 0
        for change in ["many", "one", "remove", "one", "many", "compact"] * rounds(2, 40):
            if change == "compact":
                db.compact()
            elif change == "remove":
                db.remove_many(gone := rng.sample(sorted(ids), len(ids) * 2 // 3))
                ids -= set(gone)
            else:
                added = [db.add(text_of(next_id))] if change == "one" else add_next(db, 150)
                ids, next_id = ids | set(added), added[-1] + 1
            listed = " ".join(map(str, sorted(ids))).encode()
            log.write(EVENT.pack(RETURNED, 0, len(listed)) + listed)


def events_of(log):
    at = 0
    while at < len(log):
        kind, offset, size = EVENT.unpack_from(log, at)
        at += EVENT.size + size
        yield kind, offset, log[at - size : at]


def written(image, sectors):
    image = bytearray(image)
    for offset, data in sectors:
        image += bytes(max(0, offset - len(image)))
        image[offset : offset + len(data)] = data
    return image


def test_power_loss_leaves_the_last_commit_that_returned_or_the_one_in_flight(tmp_path, with_shim):
    def lose_power(share_kept, possible):
        crashed = tmp_path / "crashed"
        crashed.write_bytes(written(disk, [one for one in unsynced if rng.random() < share_kept]))
        with suffixdb.open(crashed, threads=1) as db:
            assert check_view(db) in possible
            db.add(b"it takes a write")
            assert db.verify() == []

    path, rng = tmp_path / "store", random.Random(0)
    suffixdb.open(path).close()
    disk, unsynced = path.read_bytes(), []
    with_shim(change_and_log, path, tmp_path / "log")
    events = list(events_of((tmp_path / "log").read_bytes()))
    states = [[], *([*map(int, data.split())] for kind, _, data in events if kind == RETURNED)]
    for kind, offset, data in events:
        sectors = [(offset + at, data[at : at + SECTOR]) for at in range(0, len(data), SECTOR)]
        if kind == WRITE:
            unsynced += sectors
        elif kind == SYNC:
            lose_power(rng.choice([0.1, 0.5, 0.95]), states[:2])
            disk, unsynced = written(disk, unsynced), []
        elif kind == SYNCED_WRITE:
            disk = written(disk, sectors)
            lose_power(0.5, states[:2])
        else:
            del states[0]
            lose_power(0, states[:1])
    assert disk == path.read_bytes(), "the log misses a write, or a write was never synced"


def meet_failures(path):
    with suffixdb.open(path) as db:
        add_next(db, 5)
        set_in_shim(inode=os.stat(path).st_ino, syncs_fail=1)
        with pytest.raises(OSError) as failure:
            add_next(db, 1)
        assert (failure.value.errno, failure.value.filename) == (errno.EIO, path)
        set_in_shim(syncs_fail=0)
        assert check_view(db) == list(range(5))
        add_next(db, 1)
        set_in_shim(synced_writes_fail=1)  # LMDB gives up when it cannot write a meta page
        for call in lambda: add_next(db, 1), lambda: len(db):
            with pytest.raises(OSError) as failure:
                call()
            assert failure.value.errno == errno.EIO
        set_in_shim(synced_writes_fail=0)
    with suffixdb.open(path) as db:
        add_next(db, 1)
        assert (check_view(db), db.verify()) == (list(range(7)), [])


def test_a_failed_sync_is_an_io_error_and_no_commit(tmp_path, with_shim):
    with_shim(meet_failures, tmp_path / "store")


@pytest.fixture
def synced(monkeypatch):
    """The names in each folder, as of its last sync."""
    names, fsync = {}, os.fsync

    def noting(descriptor):
        if os.path.isdir(descriptor):
            names[os.fstat(descriptor).st_ino] = os.listdir(descriptor)
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", noting)
    return lambda path: path.name in names.get(path.parent.stat().st_ino, ())


def test_the_names_of_new_files_and_folders_are_synced(tmp_path, synced):
    with suffixdb.open(tmp_path / "store") as db:
        assert synced(tmp_path / "store")
        db.backup(tmp_path / "copy")
    assert synced(tmp_path / "copy")
    with whole_file(str(tmp_path / "export")) as file:
        file.write(b"text")
    assert synced(tmp_path / "export")
    files.make_folders(str(tmp_path / "sets" / "shards"))
    assert synced(tmp_path / "sets")
    assert synced(tmp_path / "sets" / "shards")
