"""One LMDB environment for each file in a process, shared by its handles and safe across fork.

Kernels keep pointers into the map. That rests on one assumption that LMDB does not promise: a
value on overflow pages stays where it is until it is deleted. So its address, from any
transaction, is good while some open transaction still sees the record. The map never moves.

Ctrl-C can land between any two steps. So an object that keeps the environment open, a *user*,
registers by one assignment, may be released twice, and is released when it is collected. No
`__del__` does this: it would swallow the interrupt.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar
from weakref import WeakSet, ref

import lmdb

from suffixdb.errors import BusyError, ClosedError, ReadOnlyError, StoreFullError
from suffixdb.ffi import system
from suffixdb.ffi.runtime import Buffer
from suffixdb.ffi.shortcut import Shortcut, Subject
from suffixdb.ffi.store_map import StoreMap
from suffixdb.storage import files
from suffixdb.storage.errors import Translating
from suffixdb.storage.imports import abandon_others_imports
from suffixdb.storage.locks import Turn, WriterLock, open_present, wait_for_shrink
from suffixdb.storage.manifest import SPARE_MANIFEST
from suffixdb.storage.mapping import MappedFile, check_file
from suffixdb.storage.pages import Pages
from suffixdb.storage.records import Key, part_prefix, unwrap
from suffixdb.storage.waiting import deadline_after, wait_until

Result = TypeVar("Result")

# Reentrant, because the garbage collector may release a pin anywhere.
_lock = threading.RLock()
_is_finalizing = sys.is_finalizing
_open: dict[tuple[int, int], "Environment"] = {}
_forking: list[None] = []
_FORK_PATIENCE = 300.0
_NO_KEY = b"\xff" * 9


def _guard() -> "threading.RLock":
    """The lock on this module's state. When Python ends, it stops daemon threads wherever they
    are, perhaps with the lock. No other thread runs again, so from then on none is needed."""
    return threading.RLock() if _is_finalizing() else _lock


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
        self.is_open = False
        self.writer_lock = WriterLock(path)
        self.latest: Any = None
        """For the handles to share what they last read of the manifest."""
        self.map = StoreMap()
        self.shortcuts: WeakSet[Shortcut] = WeakSet()
        self._calls: dict[object, int] = {}
        """The thread of each."""
        self._users: dict[ref[object], lmdb.Transaction[memoryview] | None] = {}
        self._checked = False
        self._next_commits: tuple[int, ...] = ()
        """The id that the writer's next commit has unless another process has written. There
        are two if it was interrupted in a commit."""
        files.occupy_standard_streams()
        self.descriptor = open_present(path, timeout)
        self._identity = _identity(os.fstat(self.descriptor))
        self._file = MappedFile(path, self.descriptor)
        try:
            _open[self._identity] = self
            with self.reading:
                self._file.open(timeout, frozen=frozen)
        except BaseException:
            self._close()
            raise
        self.page_size = self._file.page_size
        self.readonly = not self._file.is_writable
        self.is_open = True

    @classmethod
    def share(
        cls, path: str, timeout: float, user: Shortcut, *, frozen: bool = False
    ) -> "Environment":
        """The environment of a real path, retained for `user`."""
        if _identity(os.stat(path)) not in _open:
            wait_for_shrink(path, timeout)  # not under the guard, which reads of every store take
        with _guard():
            found = _open.get(_identity(os.stat(path)))
            if found is not None and not found.is_open:
                found._close()  # its locks would keep a new one out
            if found is None or not found.is_open:
                found = cls(path, timeout, frozen)
            found.retain(user)
            found.shortcuts.add(user)
            return found

    @property
    def users(self) -> int:
        return len(self._users)

    def retain(self, user: object) -> None:
        """Stay open until `user` is released or collected."""
        with _guard():
            self._require_open()
            self._users.setdefault(ref(user, self._leave))

    def release(self, user: object) -> None:
        self._leave(ref(user))

    def holds(self, user: object) -> bool:
        """No longer after a fork, or once the garbage collector has found the user unreachable."""
        return ref(user) in self._users

    def pins(self) -> list[Pin]:
        with _guard():
            return [pin for user in list(self._users) if isinstance(pin := user(), Pin)]

    def _leave(self, user: "ref[object]") -> None:
        with _guard():
            self._users.pop(user, None)
            if self.is_open:
                self._file.keep_only(self._pinned_commits())
                # A stopped daemon thread may be inside LMDB, whose close would wait for it.
                if not self._users and not _is_finalizing():
                    self._close()

    def _pinned_commits(self) -> Iterator[int]:
        yield from [pinned.id() for pinned in self._users.copy().values() if pinned is not None]

    def _require_open(self) -> None:
        if not self.is_open:
            raise ClosedError(f"{self.path} is closed")

    @property
    def database(self) -> lmdb.Environment:
        return self._file.database

    def pin(self, pin: Pin | None = None) -> Pin:
        """Pin the newest committed state, and stay open until the pin is released."""
        pin = pin or Pin()
        with _guard():
            self._require_open()
            user: ref[object] = ref(pin, self._leave)
            try:
                self._users[user] = None
                self._users[user] = self._file.begin_reading()
                pin.transaction_id = self._users[user].id()  # type: ignore[union-attr]
            except BaseException:
                with self.reading:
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
            with _guard():
                self._calls[call] = threading.get_ident()
            return action(*arguments)
        finally:
            self._calls.pop(call, None)

    def open_shortcut(self, shortcut: Shortcut, pin: Pin, key: object, subject: Subject) -> None:
        """Let the built-in methods answer from `subject` while the pin's commit is the newest.
        Not for a guest, whose reads need a lock that those methods do not take."""
        with _guard():
            if not (shortcut.is_retired or _forking or self._file.guest):
                id = pin.transaction_id
                shortcut.open(self.database.begin, lmdb.Transaction.id, id, key, subject)

    def close_shortcut(self, shortcut: Shortcut, deadline: float) -> None:
        """If a thread is still inside at the deadline, it stays a user until it is collected."""
        with _guard():
            shortcut.is_retired = True
        if wait_until(shortcut.shut, deadline):
            self.release(shortcut)

    def value(self, pin: Pin, key: bytes) -> memoryview | None:
        """A value in place in the map, unchecked; it is good only while the pin is."""
        return self._value(ref(pin), key)

    def _value(self, pin: "ref[object]", key: bytes) -> memoryview | None:
        with self.reading:
            return self.run(lambda: self._transaction(pin).get(key))

    def read_pinned(self, pin: Pin, key: Key) -> Buffer:
        value = self.value(pin, bytes(key))
        payload = self._payload(key, value)
        if value is not None and not self.map.is_tried:
            self.map.locate(value, self.page_size, partial(os.pread, self.descriptor))
        self.map.reach(min(self.file_bytes(), self._file.map_size))
        return payload

    def read(self, key: Key) -> Buffer:
        """A record of a part that the caller has pinned, or that it guards as the writer."""
        newest = self.pin()
        try:
            value = self.value(newest, bytes(key))
            if value is not None:
                return self._payload(key, value)
        finally:
            self.release(newest)
        with _guard():  # a later commit has deleted it, and no pin may end while it is looked at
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

    def begin_writing(self, turn: Turn, timeout: float) -> int:
        """Wait to be the only writer, and return the id of the last commit.
        Whatever happens, `writer_lock.release` must follow."""
        if self.readonly:
            raise ReadOnlyError(f"{self.path} cannot be written")
        with self.writing:
            with _guard():  # a child forked just now would keep the descriptor, and its locks
                self.writer_lock.open(self.descriptor)
            self.writer_lock.acquire(turn, timeout)
            self._next_commits = (self.run(self._file.catch_up),)
            if not self._checked:
                self.check_pages()
                with suppress(OSError):
                    os.unlink(self.path + files.NEW_SUFFIX)  # what a killed shrink left
                self._checked = True
        return self._next_commits[0] - 1

    def check_pages(self) -> None:
        """Before LMDB goes through pages that opening a very large store did not check."""
        with self.pinned():
            check_file(Pages(self.descriptor), self.path)

    def write(self, values: Mapping[bytes, Buffer], unwanted: list[range]) -> int:
        """In one durable LMDB commit, delete ranges of parts and put values. Returns its id."""
        with suppress(StoreFullError), self.writing:
            return self.run(self._write, values, unwanted)
        # The store is full. Pages are reused only from the second commit after the one that freed
        # them, so commit no change and try again.
        with self.writing:
            with self.pinned() as pin:
                unchanged = bytes(self.value(pin, bytes(SPARE_MANIFEST)) or b"")
            self.run(self._write, {bytes(SPARE_MANIFEST): unchanged}, [])
            return self.run(self._write, values, unwanted)

    def _write(self, values: Mapping[bytes, Buffer], unwanted: list[range]) -> int:
        self.database.reader_check()  # a killed reader's slot would stop page reuse for ever
        transaction = self.database.begin(write=True, buffers=True)
        try:
            id = transaction.id()
            self._require_no_other_commit(id)
            with self._file.sparing_guests():
                is_changed = bool(values)
                for parts in unwanted:
                    edges = part_prefix(parts.start), part_prefix(parts.stop)
                    for key in _keys_from(transaction, *edges, most=None):
                        is_changed |= transaction.delete(key)
                for key, value in values.items():
                    transaction.put(key, value)
                self._require_no_other_commit(id)
                following = id + is_changed  # LMDB gives no id to a commit of nothing
                self._next_commits = id, following
                try:
                    transaction.commit()
                except lmdb.Error:
                    self._next_commits = (id,)
                    raise
                self._next_commits = (following,)
        finally:
            transaction.abort()
            del transaction  # a traceback must not keep it: see `Pin`
        return id

    def _require_no_other_commit(self, id: int) -> None:
        """Before LMDB's commit `id`. The file is asked too: a writer may have other lock files."""
        is_expected = not self._next_commits or id in self._next_commits
        if not is_expected or self._file.last_commit() >= id:
            raise BusyError(
                f"another process wrote to {self.path} during this transaction, which is given up; "
                f"was the store renamed, or {self.path}{files.WRITER_SUFFIX} deleted?"
            )

    def copy_to(self, descriptor: int) -> None:
        """Write a consistent copy without free pages."""
        self.check_pages()
        self.read_ahead()
        with self.writing:
            self.run(lambda: self.database.copyfd(descriptor, True))
            system.sync(descriptor)

    def file_bytes(self) -> int:
        return os.fstat(self.descriptor).st_size

    def read_ahead(self) -> None:
        """Before reading most of the file: the map faults in one page at a time."""
        if self.file_bytes() < physical_memory() // 2:
            system.read_ahead(self.descriptor)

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
        """It stays listed until this is done, so that `share` can finish it after Ctrl-C."""
        self.is_open = False
        self._file.close()
        self._forget()

    def _forget(self) -> None:
        self.latest, self.is_open = None, False
        self._users.clear()
        self._file.forget()
        self.writer_lock.close()
        if _open.get(self._identity) is self:
            del _open[self._identity]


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
    """Wait until no thread is inside LMDB, and keep it so. If one still is at the deadline, the
    child cannot use that store."""
    _forking.append(None)
    if not wait_until(_lock_if_idle, deadline_after(0 if _is_finalizing() else _FORK_PATIENCE)):
        _guard().acquire()
    for environment in list(_open.values()):
        # Takes py-lmdb's spare transaction: freed in the child, it would free the parent's slot.
        with suppress(Exception):
            if not environment.is_open:
                environment._close()
            elif environment._file.table:
                _held_over_fork.append((environment, environment.pin()))


def _lock_if_idle() -> bool:
    (lock := _guard()).acquire()
    is_idle = all(environment._is_idle() for environment in list(_open.values()))
    if not is_idle:
        lock.release()
    return is_idle


def _after_fork_in_parent() -> None:
    while _held_over_fork:
        environment, pin = _held_over_fork.pop()
        environment.release(pin)
    _forking.pop()
    if not _is_finalizing():
        _lock.release()


def _after_fork_in_child() -> None:
    # Dropped, never closed: py-lmdb leaves an inherited transaction's reader slot alone only
    # when it is collected. Handles open the file again when they are next used.
    global _lock
    _lock = threading.RLock()
    _forking.clear()
    abandon_others_imports()
    while _open:
        _open.popitem()[1]._forget()
    _held_over_fork.clear()


os.register_at_fork(
    before=_before_fork, after_in_parent=_after_fork_in_parent, after_in_child=_after_fork_in_child
)
