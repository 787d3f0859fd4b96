"""Who may write, and who has the store open. The system frees both kinds when a process dies."""

import errno
import fcntl
import math
import os
import stat
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from suffixdb.errors import BusyError, CorruptStoreError

_TURNSTILE, _WRITER = 0, 1
_LOOK_AGAIN = 0.1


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

    def __init__(self, path: str, store: str) -> None:
        self._path = path
        self._store = store
        self._descriptor: int | None = None
        self._queue: list[Turn] = []

    def acquire(self, turn: Turn, timeout: float) -> None:
        """Whatever happens, `release` must follow."""
        if any(other.thread == turn.thread for other in self._queue[:1]):
            raise BusyError(
                f"this thread has a transaction open on {self._store}: write through it"
            )
        deadline = time.monotonic() + timeout
        self._queue.append(turn)
        while self._queue[0] is not turn and (left := deadline - time.monotonic()) > 0:
            turn.bell.acquire(timeout=min(left, _LOOK_AGAIN))
        if self._queue[0] is not turn or not self._take(deadline):
            raise BusyError(f"another writer still held {self._store} after {timeout:g} s")

    def release(self, turn: Turn) -> None:
        """Leave the queue. It does no harm to call this again, or without `acquire`."""
        if self._queue[:1] == [turn] and self._descriptor is not None:
            fcntl.lockf(self._descriptor, fcntl.LOCK_UN)
        if turn in self._queue:
            self._queue.remove(turn)
        for following in self._queue[:1]:
            with suppress(RuntimeError):
                following.bell.release()

    def close(self) -> None:
        descriptor, self._descriptor = self._descriptor, None
        if descriptor is not None:
            os.close(descriptor)

    def _take(self, deadline: float) -> bool:
        if self._descriptor is None:
            mode = stat.S_IMODE(os.stat(self._store).st_mode) & 0o666
            self._descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, mode)
        lock = partial(fcntl.lockf, self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB, 1)
        taken = all(_wait_for(partial(lock, byte), deadline) for byte in (_TURNSTILE, _WRITER))
        fcntl.lockf(self._descriptor, fcntl.LOCK_UN, 1, _TURNSTILE)
        return taken
