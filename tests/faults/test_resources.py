"""Running out of disk, memory or address space, and files that cannot be written."""

import os
import random
import resource
import subprocess
from contextlib import contextmanager

import pytest
from damaging import verify_file
from faulting import SANITIZED, add_next, check_view, in_child, rounds, staged_keys

import suffixdb
from suffixdb.upkeep.salvage import salvage
from suffixdb.writing import stage

needs_address_limit = pytest.mark.skipif(SANITIZED, reason="ASan reserves terabytes of addresses")


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=3m", "tmpfs", disk]
    try:
        subprocess.run(command, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("this user cannot mount a tmpfs")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


@contextmanager
def limited(kind, value):
    before = resource.getrlimit(kind)
    resource.setrlimit(kind, (value, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(kind, before)


def noise(size):
    rng = random.Random(size)
    return (rng.randbytes(10_000) for _ in range(size // 10_000))


def fill(folder):
    with pytest.raises(OSError, match="No space"), open(folder / "filler", "wb", 0) as filler:
        while True:
            filler.write(bytes(4096))


def overflow_and_go_on(path):
    stage.MAX_PENDING_BYTES = 100_000
    with suffixdb.open(path, segment_size="200K") as db:
        add_next(db, 50)
        for _ in range(2):
            with pytest.raises(suffixdb.StoreFullError):
                db.add_many(noise(3_500_000))
            assert check_view(db) == list(range(50))
            assert staged_keys(db) == db.verify() == []
        stage.MAX_PENDING_BYTES = 8 << 20
        db.remove_many(db.add_many(noise(600_000)))  # in the room that the failures took
        add_next(db, 1)
        assert db.verify(deep=True) == []


def test_a_full_disk_is_an_error_and_the_store_goes_on(small_disk):
    in_child(overflow_and_go_on, small_disk / "store")


def test_a_file_size_limit_is_an_error_and_the_store_goes_on(tmp_path):
    def work():
        with limited(resource.RLIMIT_FSIZE, 3_000_000):
            overflow_and_go_on(tmp_path / "store")

    in_child(work)


def test_on_a_full_disk_copies_and_new_stores_leave_nothing(small_disk):
    with suffixdb.open(small_disk / "store") as db:
        add_next(db, 50)
        fill(small_disk)
        before = sorted(os.listdir(small_disk))
        for action in (
            lambda: db.backup(small_disk / "copy"),
            lambda: salvage(small_disk / "store", small_disk / "copy"),
            lambda: suffixdb.open(small_disk / "copy"),
            lambda: db.create_index("rosa"),
        ):
            with pytest.raises(suffixdb.StoreFullError):
                action()
            assert sorted(os.listdir(small_disk)) == before
        os.unlink(small_disk / "filler")
        db.create_index("rosa")
        assert (check_view(db), db.verify()) == (list(range(50)), [])


def test_a_full_disk_does_not_crash_a_reader_that_needs_a_lock_file(small_disk, tmp_path):
    def work():
        with suffixdb.open(small_disk / "store") as db:
            add_next(db, 5)
            db.backup(small_disk / "copy")
            fill(small_disk)
            snapshots = [db.snapshot() for _ in range(200)]  # their slots take several pages
            assert len(snapshots[-1]) == 5
        with pytest.raises(suffixdb.StoreFullError):
            suffixdb.open(small_disk / "copy", readonly=True)
        os.unlink(small_disk / "filler")
        with suffixdb.open(small_disk / "copy") as db:
            assert len(db) == 5

    in_child(work)


def address_space():
    with open("/proc/self/statm") as figures:
        return int(figures.read().split()[0]) * resource.getpagesize()


@needs_address_limit
@pytest.mark.parametrize("threads", [1, 2])
def test_a_failed_allocation_is_a_memory_error_and_the_store_goes_on(tmp_path, threads):
    def work():
        db = suffixdb.open(tmp_path / "store", threads=threads)
        texts = [random.Random(0).randbytes(1000) * 100] * 12
        changes = (
            lambda: db.add_many(texts),
            lambda: db.create_index("rosa"),
            lambda: db.create_index("kgram"),
            lambda: db.remove(int(db.ids()[0])),
            db.compact,
            lambda: list(db.items()),
        )
        add_next(db, 3)
        for change in changes[1:]:
            change()  # so that what they import is there
        hoard, failures = [], 0
        for kind in "rosa", "kgram":
            db.drop_index(kind)
        for change in changes:
            spare = 0
            while True:
                before = db.stats() | {"file_bytes": 0}
                try:
                    with limited(resource.RLIMIT_AS, address_space()):
                        take_free_memory(hoard)
                    with limited(resource.RLIMIT_AS, address_space() + spare):
                        change()
                    break
                except MemoryError:
                    failures += 1
                assert db.stats() | {"file_bytes": 0} == before
                spare = int(spare * rounds(2, 1.1)) + rounds(1 << 20, 1 << 16)
            for kind in db.stats()["indexes"]:
                db.drop_index(kind)
        assert failures >= len(changes)
        assert db.verify() == []
        assert db.count(texts[0]) == 12

    def take_free_memory(hoard):
        """What the allocator has left over from earlier work would hide the limit."""
        try:
            while True:
                hoard.append(bytes(1 << 18))
        except MemoryError:
            pass

    in_child(work)


@needs_address_limit
def test_many_stores_work_under_an_address_space_limit_of_4_gb(tmp_path):
    def work():
        with limited(resource.RLIMIT_AS, 4 << 30):
            stores = [suffixdb.open(tmp_path / str(number)) for number in range(12)]
            for db in stores:
                add_next(db, 100)
                db.compact()
                assert (len(check_view(db)), db.verify(deep=True)) == (100, [])
            assert len(bytes(1 << 30))  # the program keeps room of its own

    in_child(work)


def test_hundreds_of_stores_can_be_open_at_once(tmp_path):
    def work():
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, 4096), most))
        stores = [suffixdb.open(tmp_path / str(number)) for number in range(300)]
        add_next(stores[-1], 100)
        assert len(check_view(stores[-1])) == 100

    in_child(work)


def check_reading_only(path):
    folder = path.parent
    before = {name: (folder / name).read_bytes() for name in os.listdir(folder)}
    with pytest.raises(suffixdb.ReadOnlyError):
        suffixdb.open(path)
    with suffixdb.open(path, readonly=True) as db:
        assert check_view(db) == list(range(30))
        assert db.verify(deep=True) == verify_file(path) == []
        with pytest.raises(suffixdb.ReadOnlyError):
            db.add("a")
    assert {name: (folder / name).read_bytes() for name in os.listdir(folder)} == before


@pytest.mark.parametrize("name", ["store", "copy"])
def test_a_store_on_read_only_media_can_be_read(small_disk, tmp_path, name):
    with suffixdb.open(small_disk / "store") as db:
        add_next(db, 30)
        db.backup(small_disk / "copy")
    subprocess.run(["mount", "-o", "remount,ro", small_disk], check=True)
    check_reading_only(small_disk / name)
    assert salvage(small_disk / name, tmp_path / "new") == (30, [], [])


def test_a_file_that_no_one_may_write_is_read_without_lock_files(tmp_path):
    (tmp_path / "published").mkdir()
    path = tmp_path / "published" / "store"
    with suffixdb.open(tmp_path / "store") as db:
        add_next(db, 30)
        db.backup(path)
    path.chmod(0o444)
    check_reading_only(path)


def test_copies_are_as_private_as_the_store_and_replace_nothing(tmp_path):
    for name in "store-new", "copy-writer":
        (tmp_path / name).write_text("mine")
    with suffixdb.open(tmp_path / "store") as db:
        add_next(db, 3)
        (tmp_path / "store").chmod(0o600)
        for copy in db.backup, lambda target: salvage(tmp_path / "store", target):
            copy(tmp_path / "copy")
            assert (tmp_path / "copy").stat().st_mode & 0o777 == 0o600
            (tmp_path / "copy").unlink()
            with pytest.raises(FileExistsError):
                copy(tmp_path / "store-new")
    assert {(tmp_path / name).read_text() for name in ("store-new", "copy-writer")} == {"mine"}
