"""One handle's use of a store's file: leases on committed states, closing, and reopening."""

import errno
import os
import sys
import threading
from typing import Protocol

from suffixdb.algorithms.workspace import Workspace
from suffixdb.errors import ClosedError, ReadOnlyError
from suffixdb.ffi.shortcut import Shortcut
from suffixdb.options import Options
from suffixdb.state.view import View
from suffixdb.storage import files
from suffixdb.storage.environment import Environment, Pin
from suffixdb.storage.manifest import MANIFEST, Manifest
from suffixdb.storage.waiting import deadline_after, wait_until

_CLOSING_PATIENCE = 1.0
"""A plain query takes less, so even a `timeout` of 0 waits for one."""


def view_at(environment: Environment, pin: Pin) -> View:
    """The state that a pin holds."""
    latest: tuple[int, View] | None = environment.latest
    if latest is not None and latest[0] == pin.transaction_id:
        return latest[1]
    manifest = Manifest.decode(environment.read_pinned(pin, MANIFEST))
    view = View.open(environment, manifest, latest[1] if latest else None)
    environment.latest = pin.transaction_id, view
    return view


def view_of_writer(environment: Environment, last_commit: int) -> View:
    """The newest state, for the one who holds the writer's lock."""
    latest: tuple[int, View] | None = environment.latest
    if latest is not None and latest[0] == last_commit:
        return latest[1]
    with environment.pinned() as pin:
        return view_at(environment, pin)


class Hold(Protocol):
    """A view whose records stay in place inside each `with` block, or else `ClosedError`."""

    @property
    def ended(self) -> bool: ...
    def __enter__(self) -> View: ...
    def __exit__(self, *exception: object) -> None: ...


class Lease(Pin):
    """A hold on the newest committed state. It lets go when it has ended, or is dropped, and no
    thread is inside it. Each step is one atomic operation, so it needs no lock."""

    __slots__ = "_environment", "_once", "_view", "ended", "owner", "threads"

    def __init__(self, environment: Environment, owner: object, once: bool) -> None:
        self.ended = False
        self.threads: list[int] = []
        self.owner: object = None
        self._once = once
        self._environment = environment
        environment.pin(self)
        try:
            self._view: View | None = view_at(environment, self)
        except BaseException:
            self.end()
            raise
        self.owner = owner  # only now may another thread end it

    def __enter__(self) -> View:
        self.threads.append(threading.get_ident())
        view = self._view
        if self.ended or view is None or not self._environment.holds(self):
            is_inherited = not self.ended and not self._environment.is_open
            self.__exit__()
            if not is_inherited:
                raise ClosedError(f"this snapshot of {self._environment.path} is closed")
            raise ClosedError("a snapshot or an iterator cannot be used across a fork")
        return view

    def __exit__(self, *exception: object) -> None:
        self.threads.remove(threading.get_ident())
        if self.ended or self._once:
            self.end()

    def end(self) -> None:
        self.ended = True
        if not self.threads:
            self._view = None
            self._environment.release(self)


class Session:
    """A `frozen` store is one that is never changed in place, and is read without locks."""

    def __init__(self, path: str | os.PathLike[str], options: Options, *, frozen: bool) -> None:
        self.closed = True
        self.path = os.path.realpath(os.fsdecode(path))
        self.options = options
        self.frozen = frozen
        self.workspace = Workspace(options.memory, options.threads, os.path.dirname(self.path))
        self.shortcut = Shortcut()
        self._mark = object()
        self._closing = threading.Lock()
        if not os.path.exists(self.path):
            if options.readonly:
                raise FileNotFoundError(errno.ENOENT, "no such store", os.fsdecode(path))
            files.create(self.path, options.timeout, options.compression)
        self._shared = [self._share()]
        self.closed = False
        try:
            if self.environment.readonly and not options.readonly:
                raise ReadOnlyError(
                    f"{self.path} or its lock file cannot be written; open it with readonly=True"
                )
            self.lease().end()
        except BaseException:
            self.close()
            raise

    def _share(self) -> Environment:
        # A handle that is dropped lets go with its shortcut. Its snapshots and iterators go on.
        return Environment.share(self.path, self.options.timeout, self.shortcut, frozen=self.frozen)

    @property
    def environment(self) -> Environment:
        environment = self._shared[-1]
        if self.closed or not environment.is_open:
            self.check_open()
            self._shared.append(environment := self._share())  # this is a forked child
        return environment

    def check_open(self) -> None:
        if self.closed:
            raise ClosedError(f"{self.path} is closed")

    def check_writable(self) -> None:
        self.check_open()
        if self.options.readonly:
            raise ReadOnlyError(f"{self.path} is open for reading only")

    def lease(self, *, once: bool = False) -> Lease:
        lease = Lease(self.environment, self._mark, once)
        if self.closed:  # by another thread, meanwhile
            lease.end()
        return lease

    def close(self) -> None:
        """End every lease, and wait a while for calls that other threads are in.

        The file stays mapped until the last of them returns, however long that takes.
        """
        if self.closed or not self._closing.acquire(blocking=False):
            return
        self.closed = True
        pins = self._shared[-1].pins()
        leases = [pin for pin in pins if isinstance(pin, Lease) and pin.owner is self._mark]
        for lease in leases:
            lease.end()
        # When Python is ending, daemon threads have stopped, and will never return.
        me, waits = {threading.get_ident()}, not sys.is_finalizing()
        deadline = deadline_after(self.options.timeout if waits else 0)
        wait_until(lambda: not any(set(lease.threads) - me for lease in leases), deadline)
        deadline = max(deadline, deadline_after(_CLOSING_PATIENCE if waits else 0))
        for environment in self._shared:
            if environment.is_open:
                environment.close_shortcut(self.shortcut, deadline)
