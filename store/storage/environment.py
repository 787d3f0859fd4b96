"""One LMDB environment for each file in a process, shared by its handles and safe across fork.

Kernels keep pointers into the map. That rests on one assumption that LMDB does not promise: a
value on overflow pages stays where it is until it is deleted. So its address, from any
transaction, is good while some open transaction still sees the record. The map never moves.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, TypeVar
from weakref import WeakSet

import lmdb

from suffixdb.ffi.errors import ClosedError, ReadOnlyError
from suffixdb.ffi.runtime import Buffer
from suffixdb.storage import files
from suffixdb.storage.errors import Translating
from suffixdb.storage.locks import WriterLock, open_present
from suffixdb.storage.mapping import map_store
from suffixdb.storage.records import Key, part_prefix, unwrap

Result = TypeVar("Result")

# Reentrant, because the garbage collector may release a pin anywhere.
_lock = threading.RLock()
_open: dict[tuple[int, int], "Environment"] = {}
_forking: list[None] = []
_PAUSE = 0.0002


class Pin:
    """A read transaction: it keeps one committed state's pages from being reused.

    Nothing else may hold its transaction, because a forked child must be able to drop it.
    """

    __slots__ = "transaction", "transaction_id"

    def __init__(self, database: lmdb.Environment) -> None:
        self.transaction: lmdb.Transaction[memoryview] | None = database.begin(buffers=True)
        self.transaction_id = self.transaction.id()


class Shortcut:
    """Lets a count begin its own transaction, with no lock and no pin.

    The count appends to `users`, and only then reads `way`. It drops both `way` and the
    transaction before it pops.
    """

    __slots__ = "__weakref__", "users", "way"

    def __init__(self) -> None:
        self.users: list[None] = []
        self.way: Any = None

    def shut(self) -> bool:
        """Admit no one else, and say whether all have left."""
        self.way = None
        return not self.users


class Environment:
    def __init__(self, path: str, timeout: float, frozen: bool) -> None:
        self.path = path
        self.reading = Translating(path)
        self.writing = Translating(path, writing=True)
        self.descriptor = open_present(path, timeout)
        try:
            with self.reading:
                self._database: lmdb.Environment | None = map_store(
                    path, self.descriptor, frozen=frozen
                )
        except BaseException:
            os.close(self.descriptor)
            raise
        self.page_size = self.database.stat()["psize"]
        self.readonly = self.database.flags()["readonly"]
        self.writer_lock = WriterLock(path + files.WRITER_SUFFIX, path)
        self.users = 0
        self.latest: Any = None
        """For the handles to share what they last read of the manifest."""
        self.shortcuts: WeakSet[Shortcut] = WeakSet()
        self._calls: set[object] = set()
        self._pins: set[Pin] = set()

    @classmethod
    def share(cls, path: str, timeout: float, *, frozen: bool = False) -> "Environment":
        """The environment of a real path, with one more user, who must `release` it."""
        with _lock:
            status = os.stat(path)
            found = _open.get((status.st_dev, status.st_ino))
            if found is None:
                found = cls(path, timeout, frozen)
                status = os.fstat(found.descriptor)
                _open[status.st_dev, status.st_ino] = found
            found.users += 1
            return found

    def retain(self) -> None:
        with _lock:
            if self._database is None:
                raise ClosedError(f"{self.path} is closed")
            self.users += 1

    def add_shortcut(self, shortcut: Shortcut) -> None:
        with _lock:
            self.shortcuts.add(shortcut)

    def release(self) -> None:
        with _lock:
            self.users -= 1
            if self.users == 0 and self._database is not None:
                self._database.close()
                self._forget()

    @property
    def is_open(self) -> bool:
        return self._database is not None

    @property
    def database(self) -> lmdb.Environment:
        if self._database is None:
            raise ClosedError(f"{self.path} is closed")
        return self._database

    def pin(self) -> Pin:
        """Pin the newest committed state, and keep the environment open until `unpin`."""
        with _lock, self.reading:
            try:
                pin = Pin(self.database)
            except lmdb.ReadersFullError:
                self.database.reader_check()
                pin = Pin(self.database)
            self._pins.add(pin)
            self.users += 1
            return pin

    def unpin(self, pin: Pin) -> None:
        with _lock:
            if pin in self._pins:
                self._pins.remove(pin)
                pin.transaction = None
                self.release()

    def run(self, action: Callable[..., Result], *arguments: object) -> Result:
        """Call what releases the GIL inside LMDB. A fork waits for it."""
        call = object()
        try:
            with _lock:
                self._calls.add(call)
            return action(*arguments)
        finally:
            self._calls.discard(call)

    def open_shortcut(self, shortcut: Shortcut, *way: object) -> None:
        """Set the way to the function that begins a transaction, followed by `way`."""
        with _lock:
            if shortcut in self.shortcuts and not _forking:
                shortcut.way = self.database.begin, *way

    def close_shortcut(self, shortcut: Shortcut) -> None:
        with _lock:
            self.shortcuts.discard(shortcut)
        while not shortcut.shut():
            time.sleep(_PAUSE)

    def value(self, pin: Pin, key: bytes) -> memoryview | None:
        """A value in place in the map, unchecked; it is good only while the pin is."""
        with self.reading:
            return self.run(lambda: pin.transaction.get(key) if pin.transaction else None)

    def read_pinned(self, pin: Pin, key: Key) -> Buffer:
        return self._payload(key, self.value(pin, bytes(key)))

    def read(self, key: Key) -> Buffer:
        """A record of a part that the caller has pinned, or that it guards as the writer."""
        newest = self.pin()
        try:
            value = self.value(newest, bytes(key))
            if value is not None:
                return self._payload(key, value)
        finally:
            self.unpin(newest)
        with _lock:  # a later commit has deleted it, and no pin may end while it is looked at
            values = (self.value(pin, bytes(key)) for pin in list(self._pins))
            return self._payload(key, next((value for value in values if value is not None), None))

    def _payload(self, key: Key, value: memoryview | None) -> Buffer:
        payload = unwrap(key, value)
        # A value of under half a page may sit in a leaf, and moves when its neighbours change.
        return payload if len(payload) >= self.page_size else bytes(payload)

    def keys(self, pin: Pin, start: bytes = b"", most: int = 4096) -> list[bytes]:
        """The first keys from `start` on."""

        def first_keys() -> list[bytes]:
            if pin.transaction is None:
                raise ClosedError(f"{self.path} is closed")
            return _keys_from(pin.transaction, start, b"\xff" * 9, most)

        with self.reading:
            return self.run(first_keys)

    def write(self, values: Mapping[bytes, Buffer], unwanted: list[range]) -> int:
        """In one durable LMDB commit, delete ranges of parts and put values. Returns its id."""
        if self.readonly:
            raise ReadOnlyError(f"{self.path} cannot be written")
        with self.writing:
            return self.run(self._write, values, unwanted)

    def _write(self, values: Mapping[bytes, Buffer], unwanted: list[range]) -> int:
        self.database.reader_check()  # a killed reader's slot would stop page reuse for ever
        transaction = self.database.begin(write=True, buffers=True)
        try:
            for parts in unwanted:
                edges = part_prefix(parts.start), part_prefix(parts.stop)
                for key in _keys_from(transaction, *edges, most=None):
                    transaction.delete(key)
            for key, value in values.items():
                transaction.put(key, value)
            transaction_id = transaction.id()
            transaction.commit()
        finally:
            transaction.abort()
            del transaction  # a traceback must not keep it: see `Pin`
        return transaction_id

    def copy_to(self, descriptor: int) -> None:
        """Write a consistent copy without free pages."""
        self.read_ahead()
        with self.writing:
            self.run(self.database.copyfd, descriptor, True)
            os.fsync(descriptor)

    def file_bytes(self) -> int:
        return os.fstat(self.descriptor).st_size

    def read_ahead(self) -> None:
        """Before reading most of the file: the map faults in one page at a time."""
        if hasattr(os, "posix_fadvise") and self.file_bytes() < physical_memory() // 2:
            os.posix_fadvise(self.descriptor, 0, 0, os.POSIX_FADV_WILLNEED)

    @contextmanager
    def pinned(self) -> Iterator[Pin]:
        pin = self.pin()
        try:
            yield pin
        finally:
            self.unpin(pin)

    def _is_idle(self) -> bool:
        return all(shortcut.shut() for shortcut in self.shortcuts) and not self._calls

    def _forget(self) -> None:
        for pin in self._pins:
            pin.transaction = None
        self._pins.clear()
        self._database = self.latest = None
        self.writer_lock.close()
        status = os.fstat(self.descriptor)
        os.close(self.descriptor)
        del _open[status.st_dev, status.st_ino]


def _keys_from(
    transaction: "lmdb.Transaction[memoryview]", start: bytes, stop: bytes, most: int | None
) -> list[bytes]:
    keys: list[bytes] = []
    try:
        with transaction.cursor() as cursor:
            found = cursor.set_range(start)
            while found and len(keys) != most and (key := bytes(cursor.key())) < stop:
                keys.append(key)
                found = cursor.next()
    finally:
        del transaction
    return keys


def physical_memory() -> int:
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


_held_over_fork: list[tuple[Environment, Pin]] = []


def _before_fork() -> None:
    _forking.append(None)
    _lock.acquire()
    while not all(environment._is_idle() for environment in list(_open.values())):
        _lock.release()
        time.sleep(_PAUSE)
        _lock.acquire()
    for environment in list(_open.values()):
        # Takes py-lmdb's spare transaction: freed in the child, it would free the parent's slot.
        with suppress(Exception):
            _held_over_fork.append((environment, environment.pin()))


def _after_fork_in_parent() -> None:
    while _held_over_fork:
        environment, pin = _held_over_fork.pop()
        environment.unpin(pin)
    _forking.pop()
    _lock.release()


def _after_fork_in_child() -> None:
    # Dropped, never closed: py-lmdb leaves an inherited transaction's reader slot alone only
    # when it is collected. Handles open the file again when they are next used.
    global _lock
    _lock = threading.RLock()
    _forking.clear()
    _held_over_fork.clear()
    for environment in list(_open.values()):
        environment._forget()


os.register_at_fork(
    before=_before_fork, after_in_parent=_after_fork_in_parent, after_in_child=_after_fork_in_child
)
