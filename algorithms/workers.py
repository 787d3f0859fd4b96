"""A pool of threads that works for as long as the program runs.

`ThreadPoolExecutor` refuses all work once the main thread has ended, though other threads and
`atexit` handlers go on.
"""

import mmap
import os
import sys
import threading
import weakref
from collections.abc import Callable
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any, TypeVar

from suffixdb.ffi.runtime import set_checkpoint

if TYPE_CHECKING:
    from concurrent.futures import Future

Result = TypeVar("Result")

_THREAD_BYTES = 32 << 20


class Cancelled(BaseException):
    """Stops a worker thread whose result is no longer wanted."""


def _require_room_for_a_thread() -> None:
    """Python waits for ever on a thread that gets its stack but no memory for its first frame."""
    try:
        mmap.mmap(-1, _THREAD_BYTES, mmap.MAP_PRIVATE).close()
    except OSError as error:
        raise MemoryError("there is no memory for another thread") from error


def _run(job: "Future[Result]", function: Callable[..., Result], arguments: Any) -> None:
    if job.set_running_or_notify_cancel():
        try:
            job.set_result(function(*arguments))
        except BaseException as error:
            job.set_exception(error)
            del job, function, arguments  # the traceback keeps this frame


def _serve(tasks: "SimpleQueue[object]", closed: threading.Event) -> None:
    """Run tasks until the queue holds something else, and leave that for the other threads."""

    def checkpoint() -> None:
        if closed.is_set():
            raise Cancelled

    set_checkpoint(checkpoint)
    while isinstance(task := tasks.get(), tuple):
        _run(*task)
        del task
    tasks.put(None)


class Workers:
    """Threads that stop promptly, even inside a kernel, when the pool is closed or dropped."""

    def __init__(self, threads: int) -> None:
        self._most = threads
        self._process = os.getpid()
        self._threads: list[threading.Thread] = []
        self._tasks: SimpleQueue[object] = SimpleQueue()
        self._jobs: set[Future[Any]] = set()
        self._closed = threading.Event()
        weakref.finalize(self, self._tasks.put, None).atexit = False

    def submit(self, function: Callable[..., Result], *arguments: object) -> "Future[Result]":
        """Where Python is too near its end to start a thread, the caller does the work."""
        from concurrent.futures import Future  # slow to import, and seldom needed

        if self._most > len(self._threads) <= len(self._jobs) and not sys.is_finalizing():
            self._start_thread()
        job: Future[Result] = Future()
        if self._threads and not sys.is_finalizing():
            self._jobs.add(job)
            job.add_done_callback(self._jobs.discard)
            self._tasks.put((job, function, arguments))
        else:
            job.set_result(function(*arguments))
        return job

    def _start_thread(self) -> None:
        _require_room_for_a_thread()
        # A daemon, so that an iterator that is left unfinished does not keep the program alive.
        arguments = self._tasks, self._closed
        thread = threading.Thread(None, _serve, "suffixdb", arguments, daemon=True)
        try:
            thread.start()
        except RuntimeError as error:
            if "shutdown" not in str(error):
                raise MemoryError("no thread could be started") from error
        else:
            self._threads.append(thread)

    def cancel(self) -> None:
        """Drop the jobs that wait, and stop the running ones at their next `poll`."""
        self._closed.set()
        self._tasks.put(None)
        for job in self._jobs.copy():
            job.cancel()

    def close(self) -> None:
        """Cancel what has not finished and wait for it: it may be reading mapped records."""
        try:
            self.cancel()
            if os.getpid() == self._process and not sys.is_finalizing():  # else they are gone
                for job in [job for job in self._jobs.copy() if job.running()]:
                    job.exception()  # `join` alone returns early once Ctrl-C has stopped it
                for thread in self._threads:
                    thread.join()
        except KeyboardInterrupt:
            self.close()
            raise
