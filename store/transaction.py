"""Several changes that take effect together or not at all."""

import os
import threading
import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from suffixdb.algorithms.builders.registry import check_method
from suffixdb.algorithms.workspace import Progress
from suffixdb.ffi.errors import ClosedError
from suffixdb.ffi.runtime import Int64s
from suffixdb.reader import Reader, Text, as_id
from suffixdb.results import Record
from suffixdb.session import Hold, Session
from suffixdb.storage.manifest import MAX_NUMBER
from suffixdb.view import View
from suffixdb.writing.items import gather
from suffixdb.writing.writer import Writer

if TYPE_CHECKING:
    from suffixdb.readers import Tally

Result = TypeVar("Result")


def as_ids(ids: Iterable[int]) -> Int64s:
    """Distinct ids in order."""
    if isinstance(ids, np.ndarray) and ids.dtype.kind == "i" and ids.ndim == 1:
        return np.unique(ids).astype(np.int64)
    if isinstance(ids, str | bytes | bytearray):
        raise TypeError(f"ids must be an iterable of integers, not {type(ids).__name__}")
    listed = sorted(set(map(as_id, ids)))
    for id in listed[:1] + listed[-1:]:
        if not 0 <= id < MAX_NUMBER:
            raise KeyError(id)
    return np.array(listed, np.int64)


def warn_of(tally: "Tally") -> None:
    """Called from a public method; the warning points at that method's caller."""
    if warning := tally.warning():
        warnings.warn(warning, UnicodeWarning, stacklevel=3)


class _OwnView:
    """A hold on what a transaction had made of the store at one moment."""

    def __init__(self, transaction: "Transaction", view: View) -> None:
        self._transaction = transaction
        self._view = view

    @property
    def ended(self) -> bool:
        return self._transaction._writer is None

    def __enter__(self) -> View:
        self._transaction._lock.acquire()
        try:
            self._transaction._open_writer()
        except BaseException:
            self.__exit__()
            raise
        return self._view

    def __exit__(self, *exception: object) -> None:
        self._transaction._lock.release()


class Transaction(Reader):
    """Use it as `with store.transaction() as txn`. It commits when the block ends, and leaves
    nothing behind if the block raises. It sees its own changes; no one else does until then.

    A call that fails changes nothing, and the transaction can go on.
    """

    def __init__(self, session: Session, progress: Progress | None = None) -> None:
        self._session = session
        self._progress = progress
        self._lock = threading.RLock()
        self._writer: Writer | None = None
        self._if_dropped: weakref.finalize[[], Transaction] | None = None
        self._used = self._changing = False

    def __enter__(self) -> "Transaction":
        if self._used:
            raise ClosedError("a transaction can be entered only once")
        self._used = True
        try:
            self._writer = writer = Writer(self._session)
            self._if_dropped = weakref.finalize(self, writer.end)
            self._if_dropped.atexit = False
            writer.begin()
        except BaseException:
            self._end()
            raise
        return self

    def __exit__(self, kind: type[BaseException] | None, *exception: object) -> None:
        try:
            with self._lock:
                if kind is None:
                    writer = self._open_writer()
                    with writer.working(self._progress):
                        writer.commit()
                self._end()
        except BaseException:
            self._end()
            raise

    def _end(self) -> None:
        """If Ctrl-C stops this, calling it again finishes it."""
        with self._lock:
            if self._writer is not None:
                self._writer.end()
            if self._if_dropped is not None:
                self._if_dropped.detach()
            self._writer = None

    def _alone(self, change: Callable[["Transaction"], Result]) -> Result:
        """Make one change. A bare `with` block does not end if Ctrl-C lands just as it is left."""
        try:
            with self:
                return change(self)
        except BaseException:
            self._end()
            raise

    def _upkeep(self, change: Callable[[Writer], None]) -> None:
        def call(transaction: Transaction) -> None:
            with transaction._call() as writer:
                change(writer)

        self._alone(call)

    def _open_writer(self) -> Writer:
        writer = self._writer
        if writer is None:
            raise ClosedError("a transaction can be used only inside its `with` block")
        if not writer.environment.is_open:
            raise ClosedError("a transaction cannot be used across a fork")
        self._session.check_open()
        return writer

    def _idle_writer(self) -> Writer:
        if self._changing:
            raise RuntimeError("a transaction cannot be used from inside one of its own calls")
        return self._open_writer()

    @contextmanager
    def _call(self, progress: Progress | None = None) -> Iterator[Writer]:
        with self._lock:
            writer = self._idle_writer()
            try:
                self._changing = True
                if progress is not None:  # it may ask this transaction
                    with writer.working(None), writer.undoable():
                        writer.show_journal()
                with writer.working(progress or self._progress):
                    if writer.is_heavy:
                        with writer.undoable():
                            writer.intake.drain()
                    with writer.undoable():
                        yield writer
            finally:
                self._changing = False

    @contextmanager
    def _adding(self, method: str, progress: Progress | None) -> Iterator[Writer]:
        check_method(method)
        with self._call(progress) as writer:
            writer.show_journal()
            writer.send_loose()
            if method != "auto":
                writer.settle()
            yield writer
            if method != "auto":
                writer.settle(merge=False)

    def _hold(self, *, once: bool = True) -> Hold:
        with self._lock:
            if self._changing:  # as when `add_many` is given a generator that asks this transaction
                return _OwnView(self, self._open_writer().current())
            with self._call() as writer:
                return _OwnView(self, writer.view())

    def add(
        self, data: Text, *, name: str | None = None, meta: dict[Any, Any] | None = None
    ) -> int:
        """Add one string and return its id."""
        with self._lock:
            writer = self._idle_writer()
            id, loose = writer.next_id, writer.loose
            size = loose.size
            loose.append(data, name, meta)
            if loose.full:
                try:
                    with self._call():
                        writer.send_loose()
                except BaseException:
                    loose.undo_append(size)
                    raise
            return id

    def add_many(
        self,
        items: Iterable[Text | Record],
        *,
        method: str = "auto",
        progress: Progress | None = None,
    ) -> range:
        """Add strings or `Record`s from an iterable of any length, and return their ids."""
        if isinstance(items, str | bytes | bytearray | memoryview | Record):
            raise TypeError("items must be an iterable of strings; use add() for one string")
        with self._adding(method, progress) as writer:
            first, done = writer.next_id, 0
            writer.intake.method = method
            for batch in gather(items):
                self._session.check_open()
                done += writer.send(batch)
                writer.workspace.report("reading", done, None)
            return range(first, writer.next_id)

    def add_file(
        self,
        path: str | os.PathLike[str],
        *,
        format: str = "auto",
        field: str = "text",
        encoding: str | None = None,
        replace: bool = False,
        method: str = "auto",
        progress: Progress | None = None,
    ) -> range:
        """Add the strings of a file, or of every file under a directory, and return their ids.

        With `replace`, strings from files there that changed or vanished since they were added
        are removed, and files that did not change keep their ids.
        """
        from suffixdb.readers import Tally

        tally = Tally()
        ids = self._add_file(path, tally, format, field, encoding, replace, method, progress)
        warn_of(tally)
        return ids

    def _add_file(
        self,
        path: str | os.PathLike[str],
        tally: "Tally",
        format: str,
        field: str,
        encoding: str | None,
        replace: bool,
        method: str,
        progress: Progress | None = None,
    ) -> range:
        from suffixdb.readers import ReadOptions  # queries need no readers, and start sooner
        from suffixdb.writing.files import add_files, choose_inputs

        options = ReadOptions(format, field, encoding, self._session.workspace)
        with self._adding(method, progress) as writer:
            first = writer.next_id
            inputs = choose_inputs(writer, path, options, replace, tally)
            writer.intake.method = method
            add_files(writer, inputs, options, tally)
            return range(first, writer.next_id)

    def add_store(self, path: str | os.PathLike[str]) -> range:
        """Add another store's strings, with their names and metadata, without sorting them."""
        options = self._session.options._replace(readonly=True)
        with (
            self._call() as writer,
            closing(Session(path, options, frozen=False)) as other,
            other.lease(once=True) as view,
        ):
            first = writer.next_id
            view.environment.read_ahead()
            writer.adopt(view)
            return range(first, writer.next_id)

    def remove(self, id: int) -> None:
        """Remove a string. An unknown or removed id is a `KeyError`."""
        self.remove_many((id,))

    def remove_many(self, ids: Iterable[int]) -> None:
        """Remove strings, or raise `KeyError` and remove none. An id may be given twice."""
        distinct = as_ids(ids)
        with self._call() as writer:
            writer.remove(distinct)
