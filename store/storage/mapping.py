"""A store's file, open in LMDB: with what rights, what locks and how much address space."""

import errno
import math
import os
import resource
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress

import lmdb

from suffixdb.errors import BusyError, ClosedError, CorruptStoreError
from suffixdb.ffi import system
from suffixdb.storage.files import READERS_SUFFIX
from suffixdb.storage.pages import Pages, last_commit_id
from suffixdb.storage.readers import MAX_READERS, Guest, Table, oldest_guest
from suffixdb.storage.tree import check_trees

MAX_GROWTH = 1 << 40
_MIN_GROWTH = 1 << 24
_ADDRESS_SPACE = 1 << 47
PAGES_CHECKED_AT_OPEN = 2048


def _growth(descriptor: int) -> int:
    """Address space to map past the end, since remapping would move every record under its
    readers. However many stores are open, they leave the process much of what it may have."""
    disk = os.fstatvfs(descriptor)
    limit, used = resource.getrlimit(resource.RLIMIT_AS)[0], system.address_space_used()
    limit = _ADDRESS_SPACE if limit == resource.RLIM_INFINITY else limit
    spare = max((limit // 2 - used) // 2, (limit - used) // 64)
    return max(min(2 * disk.f_blocks * disk.f_frsize or MAX_GROWTH, MAX_GROWTH, spare), _MIN_GROWTH)


class MappedFile:
    """Owns a descriptor of the store. Whatever becomes of `open`, `close` must follow."""

    def __init__(self, path: str, descriptor: int) -> None:
        self.path = path
        self.descriptor = descriptor
        self.is_writable = False
        self.table: Table | None = None
        self.guest: Guest | None = None
        """With neither a table nor a guest, it reads without locks: no one may write."""
        self._marks = system.ByteLocks(descriptor)
        self._database: lmdb.Environment | None = None

    @property
    def database(self) -> lmdb.Environment:
        """A weak proxy. A forked child inherits the variables of every thread, and cannot open
        the store again while one of them keeps the parent's alive."""
        if self._database is None:
            raise ClosedError(f"{self.path} is closed")
        proxy: lmdb.Environment = weakref.proxy(self._database)
        return proxy

    def open(self, timeout: float, *, frozen: bool) -> None:
        """Open for writing too if the file allows it: a process can open a file only once, and
        must serve its later handles as well. A `frozen` file is never changed."""
        # LMDB would make a new database of an empty file, and lock files beside any other.
        _check_front(pages := Pages(self.descriptor), self.path)
        self.page_size = pages.page_size
        if not frozen:
            self._choose_locks(timeout)
        growth = _growth(self.descriptor) if self.table or self.guest else 0
        while self._database is None:
            try:
                with self.table.joining(timeout) if self.table else nullcontext():
                    self._map(pages.size + growth)
            except lmdb.Error as error:
                if error.code != errno.ENOMEM or growth <= _MIN_GROWTH:
                    raise
                growth //= 4
        if self.table:
            self._require_newest()
            if self.is_writable:
                self.table.take_slot_for_guests(self.database)
        with self.begin_reading():
            check_file(Pages(self.descriptor), self.path, PAGES_CHECKED_AT_OPEN)
        self.keep_only(())

    def _choose_locks(self, timeout: float) -> None:
        """Only who may write the store makes a table: another's would lock its owner out."""
        table = self.path + READERS_SUFFIX
        exists = os.path.exists(table)
        may_change = bool(os.fstat(self.descriptor).st_mode & 0o222)
        may_write = may_change and system.may_write(self.path)
        can_mark = self._marks.are_lasting and self._marks.are_apart_from_flock
        wants_table = exists or may_write or (may_change and not can_mark)
        if wants_table and system.may_write(table if exists else os.path.dirname(table)):
            self.table = Table(self.path, self.descriptor)
            self.is_writable = may_write
        elif may_change and can_mark:
            self.guest = Guest(self.path, self._marks, timeout)
        elif may_change and exists and not os.statvfs(table).f_flag & os.ST_RDONLY:
            cause = "on this system, a reader must be able to write the lock file"
            raise PermissionError(errno.EACCES, cause, table)

    def _map(self, size: int) -> None:
        self.map_size = size
        self._database = lmdb.open(
            os.fsencode(self.path),
            map_size=size,
            subdir=False,
            readonly=not self.is_writable,
            mode=os.fstat(self.descriptor).st_mode & 0o666 | 0o600,
            create=False,
            readahead=False,
            max_readers=MAX_READERS,
            max_spare_txns=1,
            lock=self.table is not None,
            lib_version=0,
        )

    def _require_newest(self) -> None:
        """The table can be wrong if an opener that does not use the gate was killed. It is
        rightly one behind the file during a commit."""
        oldest = max(self.last_commit() - 1, 1)
        if not oldest <= self.database.begin().id() <= self.last_commit():
            if not self.is_writable:
                raise BusyError(f"{self.path} has a stale lock file; open it once as a writer")
            self.catch_up()

    def last_commit(self) -> int:
        """As the file has it, whatever the table says."""
        return last_commit_id(self.descriptor, self.page_size)

    def catch_up(self) -> int:
        """Show readers the last commit in the file, and return the id of the next.

        A writer can die with its commit on the disk and not yet in the table.
        """
        if self.table:
            self.table.free_semaphores()
        transaction = self.database.begin(write=True)
        try:
            last = self.last_commit()
            if self.table and transaction.id() != last + 1:
                self.table.set_last_commit(last)
        except BaseException:
            transaction.abort()
            raise
        finally:
            del transaction  # dropped, because `abort` waits for other threads' calls
        return last + 1

    def begin_reading(self) -> "lmdb.Transaction[memoryview]":
        """A transaction on the newest commit. When it has ended, or failed, call `keep_only`."""
        if self.guest:
            return self.guest.begin(lambda: self.database.begin(buffers=True))
        try:
            return self.database.begin(buffers=True)
        except lmdb.ReadersFullError:
            self.database.reader_check()  # killed readers may hold every slot
            return self.database.begin(buffers=True)

    def keep_only(self, commits: Iterable[int]) -> None:
        """Say which commits this process still reads. LMDB's table knows that by itself."""
        if self.guest:
            self.guest.keep(min(commits, default=None))

    @contextmanager
    def sparing_guests(self) -> Iterator[None]:
        """Around a write transaction: it reuses no page that a guest reads."""
        oldest = oldest_guest(self._marks)
        if oldest is None or self.table is None:
            yield
            return
        try:
            self.table.keep_for_guests(oldest)
            yield
        finally:
            self.table.keep_for_guests(None)

    def close(self) -> None:
        """It can be called again."""
        if self._database is not None:
            self._database.close()
        if self.table:
            self.table.remove_semaphores()
        self.forget()

    def forget(self) -> None:
        """Let go without touching what a forked child shares with its parent."""
        self._database = None
        for part in self.table, self.guest:
            if part is not None:
                part.close()
        self._marks.close(release=False)  # on some systems that would end a shrink's `flock`


def _check_front(pages: Pages, path: str) -> None:
    if not pages.commits:
        cause = "it does not begin like one" if pages.size else "it is empty"
        raise CorruptStoreError(f"{path} is not a store: {cause}")
    needed = pages.commits[0].pages * pages.page_size
    if pages.size < 2 * pages.page_size or needed > 2 * pages.size + _MIN_GROWTH:
        raise _cut_short(pages, path)
    if not pages.is_front_sound:
        raise CorruptStoreError(f"{path} is damaged in its first two pages")


def check_file(pages: Pages, path: str, most_pages: float = math.inf) -> None:
    """Refuse a file that LMDB cannot be trusted with. The caller has pinned it."""
    _check_front(pages, path)
    if not _is_whole(pages):
        raise _cut_short(pages, path)
    try:
        check_trees(pages, most_pages)
    except CorruptStoreError as error:
        raise CorruptStoreError(f"{path} is damaged: {error}") from None


def _is_whole(pages: Pages) -> bool:
    """LMDB does not write last pages that it took and freed again in one commit."""
    commit, present = pages.commits[0], pages.size // pages.page_size
    if present >= commit.pages:
        return True
    with suppress(CorruptStoreError):
        free = pages.free(commit)
        return len(set(free[free >= present].tolist())) == commit.pages - present
    return False


def _cut_short(pages: Pages, path: str) -> CorruptStoreError:
    needed = pages.commits[0].pages * pages.page_size
    return CorruptStoreError(f"{path} is cut short: it has {pages.size:,} of {needed:,} bytes")
