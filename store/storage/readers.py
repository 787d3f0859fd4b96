"""How readers keep a writer from reusing the pages that they read.

Most have slots in LMDB's table, `STORE-lock`. A *guest* may not write that file. It locks a
range of the store's own file instead, and the writer enters the oldest guest in the table.
"""

import os
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

import lmdb

from suffixdb.errors import BusyError
from suffixdb.ffi import system
from suffixdb.ffi.system import ByteLocks, Semaphore
from suffixdb.storage import files
from suffixdb.storage.errors import Translating
from suffixdb.storage.locks import FIRST_RELEASE_WRITER
from suffixdb.storage.waiting import deadline_after, wait_for, wait_until

MAX_READERS = 4094

# The table as LMDB 0.9 lays it out: two words, a mutex or a semaphore's name, the last commit's
# id, on the next line the writers' mutex or semaphore, and then the slots.
# A slot starts with its commit's id and its process's.
_SLOT_BYTES, _SEMAPHORE_NAME_BYTES = 64, 32
_TABLE_BYTES = _SLOT_BYTES * (MAX_READERS + 2)
_ID = struct.Struct("=Q")
_SLOT = struct.Struct("=QI")
_IDLE = (1 << 64) - 1

_IN_USE = 0
"""LMDB's users share this byte, and one that finds it free starts the table afresh. Each also
locks the byte of its process id, or else its slots count as those of a dead process."""
_GATE = 1 << 40
_GATE_PATIENCE = 5.0
"""Opening takes no time, so even a `timeout` of 0 waits for another opener."""
_SEMAPHORE_PATIENCE = 5.0
"""The living hold one for an instant, or for a commit under the writer's lock."""
_FIRST_MARK = 1 << 62


class Table:
    """This process's use of LMDB's lock file, beside LMDB's own."""

    def __init__(self, store: str, like: int) -> None:
        self._path = store + files.READERS_SUFFIX
        self._slots: list[int] = []
        self._semaphores: list[Semaphore] = []
        self._slot_owner: lmdb.Transaction[bytes] | None = None
        with Translating(self._path, writing=True):
            self._locks = ByteLocks(files.open_lock_file(self._path, like))

    @contextmanager
    def joining(self, timeout: float) -> Iterator[None]:
        """Around LMDB's opening of the store.

        LMDB lets openers wait, for ever, for one that is starting the table, and then trusts the
        table even if that one died half way. So they pass a gate one at a time: the next finds
        the table unused, and starts it again. And LMDB's locks are classic ones, so each gets a
        twin that lasts.
        """
        locks, deadline = self._locks, deadline_after(max(timeout, _GATE_PATIENCE))
        if not (wait_for(partial(locks.take, _GATE), deadline) and wait_for(self._use, deadline)):
            raise BusyError(f"another process has locked {self._path} and does not go on")
        with Translating(self._path, writing=True):
            system.reserve(locks.descriptor, _TABLE_BYTES)
        _free_if_left(self._read_semaphores()[:1])
        yield
        self._semaphores = self._read_semaphores()
        for byte in _IN_USE, os.getpid():
            locks.take_for_process(byte, shared=True)
            locks.take(byte, shared=True)
        locks.release(_GATE, 1)

    def _use(self) -> None:
        """Take the lock that LMDB would wait for."""
        try:
            self._locks.take_for_process(_IN_USE)
        except (BlockingIOError, PermissionError):
            self._locks.take_for_process(_IN_USE, shared=True)

    def _read_semaphores(self) -> list[Semaphore]:
        """The readers' and the writers', or none where LMDB uses mutexes."""
        head = os.pread(self._locks.descriptor, 2 * _SLOT_BYTES, 0)
        names = [head[at:][:_SEMAPHORE_NAME_BYTES].partition(b"\0")[0] for at in (8, _SLOT_BYTES)]
        return [Semaphore(name) for name in names if name.startswith((b"/MDBr", b"/MDBw"))]

    def free_semaphores(self) -> None:
        """Before taking LMDB's write lock: it would wait for ever for a process that has died."""
        _free_if_left(self._semaphores)

    def remove_semaphores(self) -> None:
        """After LMDB has closed. Its last user would do this, but for our lasting lock."""
        semaphores, self._semaphores = self._semaphores, []
        if semaphores and wait_for(partial(self._locks.take, _IN_USE), 0):
            for semaphore in semaphores:
                semaphore.remove()

    def set_last_commit(self, id: int) -> None:
        """Correct the table. The caller holds LMDB's write lock."""
        at = 8 + (_SEMAPHORE_NAME_BYTES if self._semaphores else system.MUTEX_BYTES)
        os.pwrite(self._locks.descriptor, _ID.pack(id), at)

    def take_slot_for_guests(self, database: lmdb.Environment) -> None:
        """Call it before this process has any other transaction.

        LMDB cannot begin one at an older commit. So this one is never read, and its slot is set
        by hand. A dead process of the same number may have left a like slot, which does as well.
        """
        self._slot_owner = database.begin()
        table = os.pread(self._locks.descriptor, _TABLE_BYTES, 0)
        own, at = _SLOT.pack(self._slot_owner.id(), os.getpid()), _SLOT_BYTES
        while (at := table.find(own, at + 1)) > 0:
            self._slots += [] if at % _SLOT_BYTES else [at]
        self.keep_for_guests(None)

    def keep_for_guests(self, id: int | None) -> None:
        """Keep the pages of this commit and of later ones, or of none."""
        for at in self._slots:
            os.pwrite(self._locks.descriptor, _ID.pack(_IDLE if id is None else id), at)

    def close(self) -> None:
        """After LMDB has closed, or in a forked child. It can be called again."""
        self._slot_owner = None
        self._locks.close()


def _free_if_left(semaphores: list[Semaphore]) -> None:
    for semaphore in semaphores:
        if not wait_until(semaphore.is_free, deadline_after(_SEMAPHORE_PATIENCE)):
            semaphore.free()


def oldest_guest(marks: ByteLocks) -> int | None:
    """The oldest commit that a guest is reading. `marks` are on the store's own file."""
    oldest = None
    while marks.are_lasting and marks.are_apart_from_flock and oldest != 0:
        start = marks.find(_FIRST_MARK, oldest or 0)
        if start is None:
            break
        # A lock that starts before the marks is another program's, and may hide any guest's.
        oldest = max(start - _FIRST_MARK, 0)
    return oldest


class Guest:
    """A reader outside the table. It locks the store's file from a byte that stands for the
    oldest commit that it reads, which takes no right to write."""

    def __init__(self, store: str, marks: ByteLocks, timeout: float) -> None:
        self._store = store
        self._marks = marks
        self._timeout = timeout
        self._newest = 0
        self._writers: ByteLocks | None = None

    def begin(
        self, begin: Callable[[], "lmdb.Transaction[memoryview]"]
    ) -> "lmdb.Transaction[memoryview]":
        """Mark the newest commit and begin there. Whatever happens, `keep` must follow.

        A writer that looked for marks too early is building on that commit, and spares it.
        """
        self._keep_out_first_release()
        while True:
            self._marks.take(_FIRST_MARK + self._newest, 0, shared=True)
            marked, transaction = self._newest, begin()
            self._newest = transaction.id()
            if self._newest == marked:  # else its meta page may still be half written, too
                return transaction

    def _keep_out_first_release(self) -> None:
        """The writers of version 1.0 know nothing of marks, so they and guests take turns."""
        if self._writers is None:
            with suppress(FileNotFoundError, PermissionError):
                self._writers = ByteLocks(os.open(self._store + files.WRITER_SUFFIX, os.O_RDONLY))
        if self._writers is not None:
            take = partial(self._writers.take, FIRST_RELEASE_WRITER, shared=True)
            if not wait_for(take, deadline_after(self._timeout)):
                raise BusyError(f"a writer of an older version still held {self._store}")

    def keep(self, oldest: int | None) -> None:
        """Give up the commits before this one, or all."""
        if oldest is not None:
            self._marks.release(0, _FIRST_MARK + oldest)
            return
        self._marks.release()
        if self._writers is not None:
            self._writers.release()

    def close(self) -> None:
        self._marks.release()
        if self._writers is not None:
            self._writers.close()
