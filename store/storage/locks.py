"""Who may write, and who has the store open. The system frees both kinds when a process dies."""

import errno
import fcntl
import math
import os
import stat
import threading
import time
from collections.abc import Callable

from suffixdb.ffi.errors import BusyError, CorruptStoreError

_TURNSTILE, _WRITER = 0, 1


def _wait_for(attempt: Callable[[], object], deadline: float) -> bool:
    pause = 0.0001
    while True:
        try:
            attempt()
        except (BlockingIOError, PermissionError):
            if time.monotonic() >= deadline:
                return False
            time.sleep(pause)
            pause = min(2 * pause, 0.005)
        else:
            return True


def open_present(path: str, timeout: float) -> int:
    """Open a store's file with a shared lock, which tells a shrink that it is in use."""
    deadline = time.monotonic() + timeout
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


def _lock_file(descriptor: int, mode: int, deadline: float) -> bool:
    try:
        return _wait_for(lambda: fcntl.flock(descriptor, mode | fcntl.LOCK_NB), deadline)
    except OSError as error:
        # Where there are no locks, no shrink can get its own either.
        if mode == fcntl.LOCK_SH and error.errno in (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP):
            return True
        raise


def become_sole_user(descriptor: int) -> bool:
    """Keep every other process out. If this fails, the shared lock may be gone too."""
    return _lock_file(descriptor, fcntl.LOCK_EX, 0)


def stay_present(descriptor: int) -> None:
    _lock_file(descriptor, fcntl.LOCK_SH, math.inf)


class WriterLock:
    """Admits one writer among all threads and processes.

    A waiting writer holds a turnstile that the present one must pass to come back, so a writer
    in a tight loop cannot starve it.
    """

    def __init__(self, path: str, store: str) -> None:
        self._path = path
        self._store = store
        self._descriptor: int | None = None
        self._threads = threading.Lock(), threading.Lock()
        self._owner: int | None = None

    def acquire(self, timeout: float) -> None:
        if self._owner == threading.get_ident():
            raise BusyError(
                f"this thread has a transaction open on {self._store}: write through it"
            )
        deadline = time.monotonic() + timeout
        self._take(_TURNSTILE, deadline, timeout)
        try:
            self._take(_WRITER, deadline, timeout)
            self._owner = threading.get_ident()
        finally:
            self._give(_TURNSTILE)

    def release(self) -> None:
        self._owner = None
        self._give(_WRITER)

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None

    def _take(self, byte: int, deadline: float, timeout: float) -> None:
        left = min(max(deadline - time.monotonic(), 0), threading.TIMEOUT_MAX)
        if self._threads[byte].acquire(timeout=left):
            taken = False
            try:
                taken = _wait_for(self._locker(fcntl.LOCK_EX | fcntl.LOCK_NB, byte), deadline)
            finally:
                if not taken:
                    self._threads[byte].release()
            if taken:
                return
        raise BusyError(f"another writer still held {self._store} after {timeout:g} s")

    def _give(self, byte: int) -> None:
        self._locker(fcntl.LOCK_UN, byte)()
        self._threads[byte].release()

    def _locker(self, operation: int, byte: int) -> Callable[[], object]:
        if self._descriptor is None:
            mode = stat.S_IMODE(os.stat(self._store).st_mode) & 0o666
            self._descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, mode)
        descriptor = self._descriptor
        return lambda: fcntl.lockf(descriptor, operation, 1, byte)
