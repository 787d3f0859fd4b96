"""A write transaction as its calls see it: one at a time, and each undone if it fails."""

import threading
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from suffixdb.algorithms.builders.registry import check_method
from suffixdb.algorithms.workspace import Progress
from suffixdb.errors import ClosedError
from suffixdb.state.labels.lookup import LabelSource
from suffixdb.state.labels.names import find_exactly
from suffixdb.state.labels.values import as_key
from suffixdb.state.session import Hold, Session
from suffixdb.state.view import View
from suffixdb.values import Text
from suffixdb.writing.items import gather
from suffixdb.writing.writer import Writer

Result = TypeVar("Result")


class _OwnView:
    """A hold on what a transaction had made of the store at one moment."""

    def __init__(self, edit: "Edit", view: View) -> None:
        self._edit = edit
        self._view = view

    @property
    def ended(self) -> bool:
        return self._edit._writer is None

    def __enter__(self) -> View:
        self._edit._lock.acquire()
        try:
            self._edit._open_writer()
        except BaseException:
            self.__exit__()
            raise
        return self._view

    def __exit__(self, *exception: object) -> None:
        self._edit._lock.release()


class Edit:
    """A `with` block takes the writer's lock, and commits unless it raises.

    `progress` hears of every call that names none of its own, and of the commit.
    """

    def __init__(self, session: Session, progress: Progress | None = None) -> None:
        self.session = session
        self._progress = progress
        self._lock = threading.RLock()
        self._writer: Writer | None = None
        self._if_dropped: weakref.finalize[[], Edit] | None = None
        self._used = self._changing = False

    def __enter__(self) -> "Edit":
        if self._used:
            raise ClosedError("a transaction can be entered only once")
        self._used = True
        try:
            self._writer = writer = Writer(self.session)
            self._if_dropped = weakref.finalize(self, writer.end)
            self._if_dropped.atexit = False
            writer.begin()
        except BaseException:
            self.end()
            raise
        return self

    def __exit__(self, kind: type[BaseException] | None, *exception: object) -> None:
        try:
            with self._lock:
                if kind is None:
                    writer = self._open_writer()
                    with writer.working(self._progress):
                        writer.commit()
                self.end()
        except BaseException:
            self.end()
            raise

    def end(self) -> None:
        """Undo what was not committed. If Ctrl-C stops this, calling it again finishes it."""
        with self._lock:
            if self._writer is not None:
                self._writer.end()
            if self._if_dropped is not None:
                self._if_dropped.detach()
            self._writer = None

    def commit_one(self, change: Callable[["Edit"], Result]) -> Result:
        """Begin, make one change and commit.

        A bare `with` block would not end if Ctrl-C landed just as it was left.
        """
        try:
            with self:
                return change(self)
        except BaseException:
            self.end()
            raise

    def apply(self, change: Callable[[Writer], Result]) -> Result:
        """Make `change` as one `call`."""
        with self.call() as writer:
            return change(writer)

    @contextmanager
    def call(self, progress: Progress | None = None) -> Iterator[Writer]:
        """The writer, for one change. If the block raises, the transaction is as it was."""
        with self._lock:
            writer = self._idle_writer()
            try:
                self._changing = True
                if progress is not None:  # it may ask this transaction
                    with writer.working(None), writer.undoable():
                        writer.make_committed_visible()
                with writer.working(progress or self._progress):
                    if writer.is_heavy:
                        with writer.undoable():
                            writer.intake.drain()
                    with writer.undoable():
                        yield writer
            finally:
                self._changing = False

    @contextmanager
    def adding(self, method: str, progress: Progress | None) -> Iterator[Writer]:
        """A `call` that streams strings to the writer's intake, to be built by `method`."""
        check_method(method)
        with self.call(progress) as writer:
            writer.make_committed_visible()
            writer.flush_to_intake()
            if method != "auto":
                writer.settle()
            yield writer
            if method != "auto":
                writer.settle(merge=False)

    def hold(self) -> Hold:
        """The store as this transaction has changed it."""
        with self._lock:
            if self._changing:  # as when `add_many` is given a generator that asks this transaction
                return _OwnView(self, self._open_writer().current())
            with self.call() as writer:
                return _OwnView(self, writer.view())

    def add(self, data: Text, name: str | None, meta: dict[Any, Any] | None) -> int:
        with self._lock:
            writer = self._idle_writer()
            id, pending_adds = writer.next_id, writer.pending_adds
            size = pending_adds.size
            pending_adds.append(data, name, meta)
            if pending_adds.full:
                try:
                    with self.call():
                        writer.flush_to_intake()
                except BaseException:
                    pending_adds.truncate(len(pending_adds.texts) - 1, size)
                    raise
            return id

    def put_many(self, records: Iterable[tuple[Text, object, dict[Any, Any] | None]]) -> range:
        with self.call() as writer:
            if not writer.state.journal:  # `records` may ask this transaction
                writer.make_committed_visible()
            first = writer.next_id
            for data, name, meta in records:
                key = as_key(name)
                writer.remove_few(find_exactly(writer.labels().look_up, key))
                writer.pending_adds.append(data, key, meta)
                if writer.pending_adds.full:
                    self.session.check_open()
                    writer.flush_to_intake()
                    writer.make_committed_visible()
            return range(first, writer.next_id)

    def discard(self, name: object) -> int:
        with self.call() as writer:
            ids = find_exactly(writer.labels().look_up, as_key(name))
            writer.remove_few(ids)
            return len(ids)

    @contextmanager
    def labels(self) -> Iterator[LabelSource]:
        """The names and metadata as this transaction has changed them."""
        with self._lock:
            if self._changing:
                yield self._open_writer().current().labels
                return
            with self.call() as writer:
                labels = writer.labels()
            yield labels

    def add_many(self, items: Iterable[object], method: str, progress: Progress | None) -> range:
        with self.adding(method, progress) as writer:
            first, done = writer.next_id, 0
            writer.intake.method = method
            for batch in gather(items):
                self.session.check_open()
                done += writer.send(batch)
                writer.workspace.report("reading", done, None)
            return range(first, writer.next_id)

    def _open_writer(self) -> Writer:
        writer = self._writer
        if writer is None:
            raise ClosedError("a transaction can be used only inside its `with` block")
        if not writer.environment.is_open:
            raise ClosedError("a transaction cannot be used across a fork")
        self.session.check_open()
        return writer

    def _idle_writer(self) -> Writer:
        if self._changing:
            raise RuntimeError("a transaction cannot be used from inside one of its own calls")
        return self._open_writer()
