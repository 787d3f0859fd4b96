"""What a piece of work may use: memory, threads and scratch files."""

import mmap
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from suffixdb.ffi.runtime import poll, set_checkpoint

if TYPE_CHECKING:
    from concurrent.futures import Future

Progress: TypeAlias = Callable[[str, int, int | None], object]
"""Called with a stage's name, the work done, and the total if it is known."""

Element = TypeVar("Element", bound=np.generic)
Item = TypeVar("Item")
Result = TypeVar("Result")

_THREAD_BYTES = 32 << 20
_POLL_SECONDS = 0.02


class Cancelled(BaseException):
    """Stops a worker thread whose result is no longer wanted."""


def _require_room_for_a_thread() -> None:
    """Python waits for ever on a thread that gets its stack but no memory for its first frame."""
    try:
        mmap.mmap(-1, _THREAD_BYTES, mmap.MAP_PRIVATE).close()
    except OSError as error:
        raise MemoryError("there is no memory for another thread") from error


class Workers:
    """A pool of threads that stop promptly, even inside a kernel, when it is closed."""

    def __init__(self, threads: int) -> None:
        from concurrent.futures import ThreadPoolExecutor  # slow to import, and seldom needed

        self._unstarted = threads
        self._closed = threading.Event()
        self._pool = ThreadPoolExecutor(threads, "suffixdb", set_checkpoint, (self._checkpoint,))

    def submit(self, function: Callable[..., Result], *arguments: object) -> "Future[Result]":
        if self._unstarted:
            _require_room_for_a_thread()
            self._unstarted -= 1
        try:
            return self._pool.submit(function, *arguments)
        except RuntimeError as error:
            if "start new thread" in str(error):
                raise MemoryError("no thread could be started") from error
            raise

    def close(self) -> None:
        """Cancel what has not finished and wait for it: it may be reading mapped records."""
        self._closed.set()
        try:
            self._pool.shutdown(cancel_futures=True)
        except KeyboardInterrupt:
            self.close()
            raise

    def _checkpoint(self) -> None:
        if self._closed.is_set():
            raise Cancelled


@dataclass(frozen=True)
class Workspace:
    memory: int = 1 << 30
    """Bytes of anonymous memory the work may allocate."""
    threads: int = 1
    directory: str | None = None
    """Where scratch files go."""
    progress: Progress | None = None

    def share(self, ways: int) -> "Workspace":
        """The workspace of one of `ways` silent jobs that run at once."""
        threads = max(1, self.threads // ways)
        return Workspace(self.memory // ways, threads, self.directory)

    def with_memory(self, memory: int) -> "Workspace":
        return Workspace(memory, self.threads, self.directory, self.progress)

    def report(self, stage: str, done: int, total: int | None) -> None:
        """Show progress, and stop here if the work was cancelled."""
        poll()
        if self.progress is not None:
            self.progress(stage, done, total)

    def file(self) -> IO[bytes]:
        """A scratch file. It has no name, so even a killed process leaves nothing behind."""
        import tempfile  # slow to import, and no query needs it

        return tempfile.TemporaryFile(dir=self.directory)

    def array(self, count: int, dtype: type[Element], *, share: float = 0.25) -> NDArray[Element]:
        """Zeros: in memory if they fit that share of it, else mapped from a scratch file."""
        size = count * np.dtype(dtype).itemsize
        if size <= max(self.memory * share, mmap.PAGESIZE):
            return np.zeros(count, dtype)
        with self.file() as file:
            # Reserved now, because a full disk under a mapped page would be a SIGBUS.
            os.posix_fallocate(file.fileno(), 0, size)
            return np.frombuffer(mmap.mmap(file.fileno(), size), dtype)

    @contextmanager
    def workers(self) -> Iterator[Workers]:
        workers = Workers(self.threads)
        try:
            yield workers
        finally:
            workers.close()

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """Apply `function` to each item, on the workspace's threads."""
        listed = list(items)
        if self.threads == 1 or len(listed) <= 1:
            return [function(item) for item in listed]
        with self.workers() as workers:
            return [job.result() for job in [workers.submit(function, item) for item in listed]]


def abandonable(function: Callable[[], Result]) -> Result:
    """Call a function that Ctrl-C cannot reach, on a thread that can be left behind.

    It is then stopped at its next `poll`. It must own all that it reads: no mapped records.
    """
    from concurrent.futures import Future, wait

    outcome: Future[Result] = Future()

    def checkpoint() -> None:
        if abandoned:
            raise Cancelled

    def run() -> None:
        set_checkpoint(checkpoint)
        try:
            outcome.set_result(function())
        except BaseException as error:
            outcome.set_exception(error)

    _require_room_for_a_thread()
    abandoned = False
    try:
        threading.Thread(target=run, name="suffixdb", daemon=True).start()
        while not wait([outcome], _POLL_SECONDS).done:
            poll()
        return outcome.result()
    finally:
        abandoned = True


def in_background(items: Iterator[Item]) -> Generator[Item, None, None]:
    """The same items, none of them None, each made on another thread while the last is used.

    Close it before anything that `items` uses.
    """
    with Workspace().workers() as workers:
        job = workers.submit(next, items, None)
        while (item := job.result()) is not None:
            job = workers.submit(next, items, None)
            yield item


def ahead(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Generator[Result, None, None]:
    """`map`, with up to `threads` results being made while the caller uses one.

    Close it before anything that `function` uses.
    """
    if threads == 1:
        yield from map(function, items)
        return
    with Workspace(threads=threads).workers() as workers:
        jobs: deque[Future[Result]] = deque()
        for item in items:
            jobs.append(workers.submit(function, item))
            if len(jobs) > threads:
                yield jobs.popleft().result()
        while jobs:
            yield jobs.popleft().result()
