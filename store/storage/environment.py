"""One LMDB environment for each file in a process, shared by its handles and safe across fork.

Kernels keep pointers into the map. That rests on one assumption that LMDB does not promise: a
value on overflow pages stays where it is until it is deleted. So its address, from any
transaction, is good while some open transaction still sees the record. The map never moves.

Ctrl-C can land between any two steps. So a user is entered by one assignment, can leave twice,
and leaves by itself when it is collected. No `__del__` does this: it would swallow the interrupt.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, TypeVar
from weakref import WeakSet, ref

import lmdb

from suffixdb.errors import ClosedError, ReadOnlyError, StoreFullError
from suffixdb.ffi.runtime import Buffer
from suffixdb.ffi.search import Searcher
from suffixdb.ffi.shortcut import Shortcut
from suffixdb.storage import files
from suffixdb.storage.errors import Translating
from suffixdb.storage.locks import Turn, WriterLock, open_present
from suffixdb.storage.manifest import SPARE_MANIFEST
from suffixdb.storage.mapping import check_file, map_store
from suffixdb.storage.pages import Pages
from suffixdb.storage.records import Key, part_prefix, unwrap

Result = TypeVar("Result")

# Reentrant, because the garbage collector may release a pin anywhere.
_lock = threading.RLock()
_open: dict[tuple[int, int], "Environment"] = {}
_forking: list[None] = []
_PAUSE = 0.0002
_NO_KEY = b"\xff" * 9


class Pin:
    """Stands for a read transaction, which keeps one committed state's pages from being reused.

    Only the environment holds the transaction, because a forked child must be able to drop it.
    """

    __slots__ = "__weakref__", "transaction_id"
    transaction_id: int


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
        self.is_open = True
        self.page_size = self.database.stat()["psize"]
        self.readonly = self.database.flags()["readonly"]
        self.writer_lock = WriterLock(path + files.WRITER_SUFFIX, path)
        self.latest: Any = None
        """For the handles to share what they last read of the manifest."""
        self.shortcuts: WeakSet[Shortcut] = WeakSet()
        self._calls: dict[object, int] = {}
        """The thread of each."""
        self._users: dict[ref[object], lmdb.Transaction[memoryview] | None] = {}
        self._checked = False
        self._identity = _identity(os.fstat(self.descriptor))

    @classmethod
    def share(
        cls, path: str, timeout: float, user: Shortcut, *, frozen: bool = False
    ) -> "Environment":
        """The environment of a real path, retained for `user`."""
        with _lock:
            found = _open.get(_identity(os.stat(path))) or cls(path, timeout, frozen)
            _open[found._identity] = found
            found.retain(user)
            found.shortcuts.add(user)
            return found

    @property
    def users(self) -> int:
        return len(self._users)

    def retain(self, user: object) -> None:
        """Stay open until `user` is released or collected."""
        with _lock:
            if self._database is None:
                raise ClosedError(f"{self.path} is closed")
            self._users.setdefault(ref(user, self._leave))

    def release(self, user: object) -> None:
        self._leave(ref(user))

    def holds(self, user: object) -> bool:
        """No longer after a fork, or once the garbage collector has found the user unreachable."""
        return ref(user) in self._users

    def pins(self) -> list[Pin]:
        with _lock:
            return [pin for user in list(self._users) if isinstance(pin := user(), Pin)]

    def _leave(self, user: "ref[object]") -> None:
        with _lock:
            self._users.pop(user, None)
            if not self._users and self._database is not None:
                self._close()

    @property
    def database(self) -> lmdb.Environment:
        if self._database is None:
            raise ClosedError(f"{self.path} is closed")
        return self._database

    def pin(self, pin: Pin | None = None) -> Pin:
        """Pin the newest committed state, and stay open until the pin is released."""
        pin = pin or Pin()
        with _lock:
            database = self.database
            user: ref[object] = ref(pin, self._leave)
            try:
                self._users[user] = None
                try:
                    self._users[user] = database.begin(buffers=True)
                except lmdb.Error:
                    with self.reading:
                        database.reader_check()  # killed readers may hold every slot
                        self._users[user] = database.begin(buffers=True)
                pin.transaction_id = self._users[user].id()  # type: ignore[union-attr]
            except BaseException:
                self.release(pin)
                raise
        return pin

    def _transaction(self, pin: "ref[object]") -> "lmdb.Transaction[memoryview]":
        transaction = self._users.get(pin)
        if transaction is None:
            raise ClosedError(f"{self.path} is closed")
        return transaction

    def run(self, action: Callable[..., Result], *arguments: object) -> Result:
        """Call what releases the GIL inside LMDB. A fork waits for it."""
        call = object()
        try:
            with _lock:
                self._calls[call] = threading.get_ident()
            return action(*arguments)
        finally:
            self._calls.pop(call, None)

    def open_shortcut(self, shortcut: Shortcut, pin: Pin, key: object, searcher: Searcher) -> None:
        with _lock:
            if shortcut in self.shortcuts and not _forking:
                steps = self.database.begin, lmdb.Transaction.id
                shortcut.open(*steps, pin.transaction_id, key, searcher)

    def close_shortcut(self, shortcut: Shortcut) -> None:
        with _lock:
            self.shortcuts.discard(shortcut)
        while not shortcut.shut():
            time.sleep(_PAUSE)
        self.release(shortcut)

    def value(self, pin: Pin, key: bytes) -> memoryview | None:
        """A value in place in the map, unchecked; it is good only while the pin is."""
        return self._value(ref(pin), key)

    def _value(self, pin: "ref[object]", key: bytes) -> memoryview | None:
        with self.reading:
            return self.run(lambda: self._transaction(pin).get(key))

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
            self.release(newest)
        with _lock:  # a later commit has deleted it, and no pin may end while it is looked at
            pins = self.pins()
            values = (self.value(pin, bytes(key)) for pin in pins if ref(pin) in self._users)
            return self._payload(key, next((value for value in values if value is not None), None))

    def _payload(self, key: Key, value: memoryview | None) -> Buffer:
        payload = unwrap(key, value)
        # A value of under half a page may sit in a leaf, and moves when its neighbours change.
        return payload if len(payload) >= self.page_size else bytes(payload)

    def keys(self, pin: Pin, start: bytes = b"", most: int = 4096) -> list[bytes]:
        """The first keys from `start` on."""
        with self.reading:
            return self.run(lambda: _keys_from(self._transaction(ref(pin)), start, _NO_KEY, most))

    def begin_writing(self, turn: Turn, timeout: float) -> None:
        """Wait to be the only writer. Whatever happens, `writer_lock.release` must follow."""
        if self.readonly:
            raise ReadOnlyError(f"{self.path} cannot be written")
        with self.writing:
            self.writer_lock.acquire(turn, timeout)
            self.run(self._catch_up)
            if not self._checked:
                self.check_pages()
                with suppress(OSError):
                    os.unlink(self.path + files.NEW_SUFFIX)  # what a killed shrink left
                self._checked = True

    def _catch_up(self) -> None:
        """A writer can die with its commit on the disk and not yet shown to readers. LMDB shows
        it when the next write begins, which must be before that writer reads the manifest."""
        self.database.begin(write=True)  # dropped, because `abort` waits for other threads' calls

    def check_pages(self) -> None:
        """Before LMDB goes through pages that opening a very large store did not check."""
        with self.pinned():
            check_file(Pages(self.descriptor), self.path)

    def write(self, values: Mapping[bytes, Buffer], unwanted: list[range]) -> int:
        """In one durable LMDB commit, delete ranges of parts and put values. Returns its id."""
        with suppress(StoreFullError), self.writing:
            return self.run(self._write, values, unwanted)
        # Pages are reused only from the second commit after the one that freed them.
        with self.writing:
            with self.pinned() as pin:
                unchanged = bytes(self.value(pin, bytes(SPARE_MANIFEST)) or b"")
            self.run(self._write, {bytes(SPARE_MANIFEST): unchanged}, [])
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
        self.check_pages()
        self.read_ahead()
        with self.writing:
            self.run(lambda: self.database.copyfd(descriptor, True))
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
            self.release(pin)

    def _is_idle(self) -> bool:
        """This thread's own call, under a signal's handler, is not inside LMDB."""
        others = set(self._calls.copy().values()) - {threading.get_ident()}
        return all(shortcut.shut() for shortcut in self.shortcuts) and not others

    def _close(self) -> None:
        database, self._database, self.is_open = self._database, None, False
        try:
            _open.pop(self._identity, None)
        finally:
            try:
                if database is not None:
                    database.close()
            finally:
                self._forget()

    def _forget(self) -> None:
        self._database, self.latest, self.is_open = None, None, False
        try:
            os.close(self.descriptor)
        finally:
            self._users.clear()
            self.writer_lock.close()


def _identity(status: os.stat_result) -> tuple[int, int]:
    return status.st_dev, status.st_ino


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
        environment.release(pin)
    _forking.pop()
    _lock.release()


def _after_fork_in_child() -> None:
    # Dropped, never closed: py-lmdb leaves an inherited transaction's reader slot alone only
    # when it is collected. Handles open the file again when they are next used.
    global _lock
    _lock = threading.RLock()
    _forking.clear()
    while _open:
        _open.popitem()[1]._forget()
    _held_over_fork.clear()


os.register_at_fork(
    before=_before_fork, after_in_parent=_after_fork_in_parent, after_in_child=_after_fork_in_child
)
