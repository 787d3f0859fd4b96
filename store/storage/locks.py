"""Who may write, and who has the store open. The system frees both kinds when a process dies."""

import errno
import fcntl
import os
import stat
import threading
import time
from contextlib import suppress
from functools import partial

from suffixdb.errors import BusyError, CorruptStoreError
from suffixdb.ffi.system import ByteLocks
from suffixdb.storage import files
from suffixdb.storage.waiting import deadline_after, wait_for

_TURNSTILE, FIRST_RELEASE_WRITER, _WRITER = range(3)
"""Bytes of `STORE-writer`. A writer of version 1.0 takes the second for itself, so whoever must
keep such writers out shares it."""
_LOOK_AGAIN = 0.1


def open_present(path: str, timeout: float) -> int:
    """Open a store's file with a shared lock, which tells a shrink that it is in use."""
    deadline = deadline_after(timeout)
    while True:
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        try:
            status = os.fstat(descriptor)
            if not stat.S_ISREG(status.st_mode):
                kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a special file"
                raise CorruptStoreError(f"{path} is {kind}, not a store")
            if not _lock_file(descriptor, fcntl.LOCK_SH, deadline):
                raise BusyError(f"{path} is being shrunk by another process")
            if os.path.samestat(status, os.stat(path)):  # else a shrink has just replaced it
                return descriptor
        except BaseException:
            os.close(descriptor)
            raise
        os.close(descriptor)


def wait_for_shrink(path: str, timeout: float) -> None:
    """Return when no other process is shrinking the store. Raises as `open_present` does."""
    descriptor = open_present(path, timeout)
    try:
        with suppress(OSError):  # a child that was forked meanwhile shares the lock
            fcntl.flock(descriptor, fcntl.LOCK_UN)
    finally:
        os.close(descriptor)


def _lock_file(descriptor: int, mode: int, deadline: float) -> bool:
    try:
        return wait_for(lambda: fcntl.flock(descriptor, mode | fcntl.LOCK_NB), deadline)
    except OSError as error:
        # Where there are no locks, no shrink can get its own either.
        if mode == fcntl.LOCK_SH and error.errno in (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP):
            return True
        raise


def become_sole_user(descriptor: int) -> bool:
    """Keep every other process out. If this fails, the shared lock may be gone too."""
    return _lock_file(descriptor, fcntl.LOCK_EX, 0)


def stay_present(descriptor: int, timeout: float) -> bool:
    """Go back to the shared lock. That fails only if another's shrink has come between."""
    return _lock_file(descriptor, fcntl.LOCK_SH, deadline_after(timeout))


class Turn:
    """One writer's place in the queue."""

    def __init__(self) -> None:
        self.thread = threading.get_ident()
        self.bell = threading.Lock()


class WriterLock:
    """Admits one writer among all threads, in the order they came, and among all processes.

    A waiting process holds a turnstile that the present writer must pass to come back, so one in
    a tight loop cannot starve it. Wherever Ctrl-C stops either method, `release` puts it right.
    """

    def __init__(self, store: str) -> None:
        self._store = store
        self._locks: ByteLocks | None = None
        self._queue: list[Turn] = []

    def open(self, like: int) -> None:
        """Before `acquire`, one thread at a time. `like` is a descriptor of the store."""
        if self._locks is None:
            self._locks = ByteLocks(files.open_lock_file(self._store + files.WRITER_SUFFIX, like))

    def acquire(self, turn: Turn, timeout: float) -> None:
        """Whatever happens, `release` must follow."""
        if any(other.thread == turn.thread for other in self._queue[:1]):
            raise BusyError(
                f"this thread has a transaction open on {self._store}: write through it"
            )
        deadline = deadline_after(timeout)
        self._queue.append(turn)
        while self._queue[0] is not turn and (left := deadline - time.monotonic()) > 0:
            turn.bell.acquire(timeout=min(left, _LOOK_AGAIN))
        if self._queue[0] is not turn or not self._take(deadline):
            raise BusyError(f"another writer still held {self._store} after {timeout:g} s")

    def release(self, turn: Turn) -> None:
        """Leave the queue. It does no harm to call this again, or without `acquire`."""
        if self._queue[:1] == [turn] and self._locks is not None:
            self._locks.release()
        if turn in self._queue:
            self._queue.remove(turn)
        for following in self._queue[:1]:
            with suppress(RuntimeError):
                following.bell.release()

    def close(self) -> None:
        if self._locks is not None:
            self._locks.close()

    def _take(self, deadline: float) -> bool:
        locks = self._locks
        assert locks is not None
        taken = all(
            wait_for(partial(locks.take, byte, shared=byte == FIRST_RELEASE_WRITER), deadline)
            for byte in (_TURNSTILE, _WRITER, FIRST_RELEASE_WRITER)
        )
        locks.release(_TURNSTILE, 1)
        return taken
