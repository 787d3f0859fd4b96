"""What a piece of work may use: memory, threads and scratch files."""

import mmap
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count, islice
from typing import IO, TYPE_CHECKING, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.workers import Workers
from suffixdb.ffi import system
from suffixdb.ffi.runtime import poll

if TYPE_CHECKING:
    from concurrent.futures import Future

Progress: TypeAlias = Callable[[str, int, int | None], object]
"""Called with a stage's name, the work done, and the total if it is known."""

Element = TypeVar("Element", bound=np.generic)
Item = TypeVar("Item")
Result = TypeVar("Result")

_POLL_SECONDS = 0.02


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

    def scratch_room(self) -> int:
        """About how many bytes a scratch file could have now: 0 if none can be made."""
        try:
            with self.file() as file:
                return system.file_room(file.fileno())
        except OSError:
            return 0

    def array(self, count: int, dtype: type[Element], *, share: float = 0.25) -> NDArray[Element]:
        """Zeros: in memory if they fit that share of it, else mapped from a scratch file."""
        size = count * np.dtype(dtype).itemsize
        if size <= max(self.memory * share, mmap.PAGESIZE):
            return np.zeros(count, dtype)
        with self.file() as file:
            system.reserve(file.fileno(), size)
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
    from concurrent.futures import wait

    workers = Workers(1)
    try:
        job = workers.submit(function)
        while not wait([job], _POLL_SECONDS).done:
            poll()
        return job.result()
    finally:
        workers.cancel()


def in_turns(
    function: Callable[[Item], Result], items: Iterator[Item], threads: int, depth: int
) -> Generator[Result, None, None]:
    """`map` for items that take work to make. Each thread makes the next item in its turn and then
    applies `function`, up to `depth` results ahead of the caller.

    Close it before anything that `items` or `function` uses.
    """
    if threads == 1:
        yield from map(function, items)
        return
    turn, numbers = threading.Lock(), count()

    def take_turn() -> tuple[int, list[Result]]:
        with turn:
            number, taken = next(numbers), list(islice(items, 1))
        return number, list(map(function, taken))

    with Workspace(threads=threads).workers() as workers:
        jobs = deque(workers.submit(take_turn) for _ in range(depth))
        done: dict[int, list[Result]] = {}
        for number in count():
            while number not in done:
                done.update([jobs.popleft().result()])
            if not done[number]:
                return
            jobs.append(workers.submit(take_turn))
            yield done.pop(number)[0]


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
