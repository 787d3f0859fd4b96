"""`open`, and the `Store` that it gives."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Literal, TypeVar, overload

import numpy as np

from suffixdb.algorithms.indexes.registry import index_kind
from suffixdb.algorithms.workspace import Progress
from suffixdb.ffi.shortcut import LABELS, with_shortcuts
from suffixdb.importing import Importing
from suffixdb.options import Options, check_options
from suffixdb.queries import shortcut
from suffixdb.queries.arguments import as_pattern
from suffixdb.queries.options import QueryOptions, with_options
from suffixdb.queries.results import counts, hits
from suffixdb.reader import Reader
from suffixdb.results import Entry, Hits
from suffixdb.searching import Unpack
from suffixdb.snapshot import Snapshot
from suffixdb.state.labels.lookup import LabelLookup, LabelSource, make_entry, unpack_rows
from suffixdb.state.labels.names import canonical, choose
from suffixdb.state.labels.values import as_key
from suffixdb.state.session import Hold, Session
from suffixdb.transaction import Transaction
from suffixdb.upkeep.backup import back_up
from suffixdb.values import Text
from suffixdb.writing.edit import Edit
from suffixdb.writing.writer import Writer

Result = TypeVar("Result")

_INT64 = np.dtype(np.int64)


@with_shortcuts
class Store(Reader, Importing):
    """An open store. Each writing call is a durable transaction of its own.

    Threads can share it, it survives `fork`, and it pickles as its path and options.
    """

    _locate_few: Callable[[bytes, str | None], bytearray | None]
    _ask_labels: Callable[[int | str], tuple[bytes, LabelLookup] | None]

    def __init__(self, session: Session) -> None:
        self._session = session
        self._shortcut = session.shortcut.state

    def close(self) -> None:
        """Close this handle, with its snapshots and iterators. Other handles go on."""
        self._session.close()

    def __enter__(self) -> "Store":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        session = self._session
        return partial(_reopen, session.path, session.frozen, **session.options._asdict()), ()

    def __repr__(self) -> str:
        return f"<{'closed ' * self._session.closed}suffixdb.Store {self._session.path!r}>"

    def _hold(self, *, once: bool = True) -> Hold:
        return self._session.lease(once=once)

    def _count(self, pattern: Text, **options: Any) -> int:
        """`count` is a built-in method that answers the plainest calls by itself, and passes the
        others on to this. Answering a plain one here also readies it for the present state."""
        lease = self._session.lease(once=True)
        with lease as view:
            query = self._query(view, options)
            if ready := shortcut.for_counting(query):
                view.environment.open_shortcut(self._session.shortcut, lease, *ready)
            return counts.count(query, pattern)

    @with_options
    def contains(self, pattern: Text, **options: Unpack[QueryOptions]) -> bool:
        """Whether the pattern occurs."""
        return Reader.contains(self, pattern, **options) if options else self.count(pattern) > 0

    @with_options
    def locate(
        self, pattern: Text, *, limit: int | None = None, **options: Unpack[QueryOptions]
    ) -> Hits:
        """Where the pattern occurs, sorted by id and offset. `limit` gives any that many.

        More hits than memory holds are a `MemoryBudgetError`.
        """
        using = options.get("using")
        is_plain = not options or (len(options) == 1 and type(using) is str)
        if limit is not None or not is_plain:
            return Reader.locate(self, pattern, limit=limit, **options)
        data = pattern if type(pattern) is bytes else as_pattern(pattern)
        # The built-in method answers if it knows this commit. Else the pipeline does, and tells it.
        if (found := self._locate_few(data, using)) is not None:
            both, count = np.frombuffer(found, _INT64), len(found) // 16
            return Hits(both[:count], both[count:], len(data))
        lease = self._session.lease(once=True)
        with lease as view:
            query = self._query(view, options)
            if searcher := shortcut.searcher_for(query, locating=True):
                view.environment.open_shortcut(self._session.shortcut, lease, using, searcher)
            return hits.locate(query, data, None)

    def describe(self, id: int) -> Entry:
        """A string's name, length and metadata. An unknown or removed id is a `KeyError`."""
        if type(id) is int and (answer := self._ask_labels(id)) is not None:
            for row in unpack_rows(answer[0]):
                return make_entry(row)
        return Reader.describe(self, id)

    def find(self, name: str | int) -> list[int]:
        """The ids of the strings with this name, or with it as a sequence header's first word.

        An `int` stands for its decimal text. If no name is equal, it gives those that are
        canonically equivalent, as NFD is to NFC.
        """
        key = name if type(name) is str else as_key(name)
        if canonical(key) == key and (answer := self._ask_labels(key)):
            return choose(answer[1].with_journal(answer[0], key), key)
        return Reader.find(self, key)

    @contextmanager
    def _hold_labels(self) -> Iterator[LabelSource]:
        """This also opens the shortcut for later calls."""
        lease = self._session.lease(once=True)
        with lease as view:
            if not view.labels.has_old:
                view.environment.open_shortcut(self._session.shortcut, lease, LABELS, view.labels)
            yield view.labels

    def snapshot(self) -> Snapshot:
        """A fixed view of the store as it is now, for a `with` block."""
        return Snapshot(self._session)

    def transaction(self, *, progress: Progress | None = None) -> Transaction:
        """Changes that take effect together or not at all, for a `with` block.

        `progress` is called as (stage, done, total or None) during its calls and its commit.
        Raises `ReadOnlyError`; entering it raises `BusyError` if another writer outlasts `timeout`.
        """
        self._session.check_writable()
        return Transaction(self._session, progress)

    def _change(self, change: Callable[[Edit], Result], progress: Progress | None = None) -> Result:
        return Edit(self._session, progress).commit_one(change)

    def _upkeep(self, change: Callable[[Writer], None], progress: Progress | None = None) -> None:
        self._change(lambda edit: edit.apply(change), progress)

    def compact(self, *, progress: Progress | None = None) -> None:
        """Merge into as few segments as possible, and drop the text of removed strings.

        It also converts segments to the store's `compression`, and to this handle's `sample_rate`.
        """
        self._upkeep(Writer.compact, progress)

    @overload
    def create_index(self, kind: Literal["text"], *, progress: Progress | None = None) -> None: ...
    @overload
    def create_index(
        self, kind: Literal["rosa"], *, block: int = 4096, progress: Progress | None = None
    ) -> None: ...
    @overload
    def create_index(
        self,
        kind: Literal["kgram"],
        *,
        k: int | None = None,
        lf: Literal["corrections", "wavelets"] = "corrections",
        progress: Progress | None = None,
    ) -> None: ...
    def create_index(self, kind: str, *, progress: Progress | None = None, **options: Any) -> None:
        """Build an optional index, which later commits keep up to date.

        "text" is a compressed copy of the text that makes reading and scanning it quick.
        "rosa" takes `block=4096`; "kgram" takes `k=None` and `lf="corrections"` or "wavelets".
        An index of this kind with other options is replaced.
        """
        checked = index_kind(kind).options(**options)
        self._upkeep(lambda writer: writer.create_index(kind, checked), progress)

    def drop_index(self, kind: str) -> None:
        """Delete an optional index. It is a `ValueError` if the store has none of this kind."""

        def drop(writer: Writer) -> None:
            if kind not in writer.state.indexes:
                raise ValueError(f"this store has no {kind!r} index")
            writer.drop_index(kind)

        self._upkeep(drop)

    def verify(self, *, deep: bool = False) -> list[str]:
        """The problems found in the store's file; none if it is sound. Others can go on writing.

        `deep` also decodes every string and checks every index against it.
        """
        from suffixdb.upkeep.verify import verify_session

        return verify_session(self._session, deep)

    def backup(self, path: str | os.PathLike[str]) -> None:
        """Write a consistent copy without free pages to a new file, while others go on."""
        back_up(self._session, path)


def open(
    path: str | os.PathLike[str],
    *,
    readonly: bool = False,
    memory: int | str = "1G",
    threads: int | None = None,
    segment_size: int | str | None = None,
    overlap: int | str = 0,
    sample_rate: int | None = None,
    compression: str | None = None,
    timeout: float = 30.0,
) -> Store:
    """Open a store, creating it unless `readonly`. Sizes are bytes or strings like "256M".

    `memory` bounds what writing allocates. `segment_size` is the most bytes sorted at once, and
    so the length of a piece; neighbouring pieces share `overlap` bytes. A writer waits up to
    `timeout` seconds for another.

    `compression` is "fast" or "small", and by default the store's own, or "fast" for a new one. A
    commit records it. Every `sample_rate`th position is stored for `locate`: by default 32 when
    fast and 128 when small. `compact` rewrites the segments that differ from either.
    """
    options = check_options(
        readonly=readonly,
        memory=memory,
        threads=threads,
        segment_size=segment_size,
        overlap=overlap,
        sample_rate=sample_rate,
        compression=compression,
        timeout=timeout,
    )
    return Store(Session(path, options, frozen=False))


def _reopen(path: str, frozen: bool, **options: Any) -> Store:
    os.stat(path)  # a store that has gone must not come back empty
    return Store(Session(path, Options(**options), frozen=frozen))
