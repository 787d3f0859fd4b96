"""The calls that add and remove strings, which `Store` and `Transaction` share."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from contextlib import closing
from typing import Any, TypeVar

from suffixdb.algorithms.workspace import Progress
from suffixdb.results import Record
from suffixdb.state.session import Session
from suffixdb.values import Text, distinct_ids
from suffixdb.writing.edit import Edit
from suffixdb.writing.writer import Writer

Result = TypeVar("Result")


def _named(record: object) -> Record:
    if not isinstance(record, Record):
        raise TypeError(
            f"put_many takes Records, not {type(record).__name__}: "
            "give suffixdb.Record(data, name=..., meta=...)"
        )
    if record.name is None:
        raise ValueError("a Record for put_many needs a name")
    return record


class Changes(ABC):
    """On a `Store` each call is a durable transaction. A call that fails changes nothing.

    Each can raise `ReadOnlyError`, `BusyError` if another writer outlasts `timeout`, and
    `StoreFullError`.
    """

    _session: Session

    @abstractmethod
    def _change(self, change: Callable[[Edit], Result], progress: Progress | None = None) -> Result:
        """Make a change in the open transaction, or in one of its own that tells `progress`."""

    def add(
        self, data: Text, *, name: str | None = None, meta: dict[Any, Any] | None = None
    ) -> int:
        """Add one string, and give its id.

        Names need not be unique. `meta` is a dict that msgpack can hold: anything else is a
        `TypeError`, and a name or metadata past its limit a `ValueError`.
        """
        return self._change(lambda edit: edit.add(data, name, meta))

    def add_many(
        self,
        items: Iterable[Text | Record],
        *,
        method: str = "auto",
        progress: Progress | None = None,
    ) -> range:
        """Add strings or `Record`s from an iterable of any length, and give their ids.

        `method` names the builder, and `progress` is called as (stage, done, total or None).
        Raises what `add` does, and `MemoryBudgetError` if `method` needs more than `memory`.
        """
        if isinstance(items, str | bytes | bytearray | memoryview | Record):
            raise TypeError("items must be an iterable of strings; use add() for one string")
        return self._change(lambda edit: edit.add_many(items, method, progress), progress)

    def put(self, name: str | int, data: Text, *, meta: dict[Any, Any] | None = None) -> int:
        """Remove the strings of exactly this name and add this one, at once. Gives the new id.

        An `int` stands for its decimal text. Raises what `add` does.
        """
        return self._change(lambda edit: edit.put_many([(data, name, meta)]).start)

    def put_many(self, records: Iterable[Record]) -> range:
        """`put` each `Record` of an iterable of any length, and give their ids.

        Of two with one name the later stays. Anything but a `Record` is a `TypeError`, and one
        without a name a `ValueError`.
        """
        if isinstance(records, str | bytes | bytearray | memoryview | Record):
            raise TypeError("records must be an iterable of Records; use put() for one string")
        return self._change(lambda edit: edit.put_many(map(_named, records)))

    def discard(self, name: str | int) -> int:
        """Remove the strings of exactly this name, and give their number, which may be 0."""
        return self._change(lambda edit: edit.discard(name))

    def add_store(self, path: str | os.PathLike[str]) -> range:
        """Add another store's strings with their names and metadata, and give their new ids.

        They are not sorted again. Raises what opening that store read-only does.
        """

        def adopt(writer: Writer) -> range:
            options, first = self._session.options._replace(readonly=True), writer.next_id
            with (
                closing(Session(path, options, frozen=False)) as other,
                other.lease(once=True) as view,
            ):
                view.environment.read_ahead()
                writer.adopt(view)
            return range(first, writer.next_id)

        return self._change(lambda edit: edit.apply(adopt))

    def remove(self, id: int) -> None:
        """Remove a string. An unknown or removed id is a `KeyError`."""
        self.remove_many((id,))

    def remove_many(self, ids: Iterable[int]) -> None:
        """Remove strings, or raise `KeyError` and remove none. An id may be given twice."""

        def remove(edit: Edit) -> None:
            distinct = distinct_ids(ids)
            edit.apply(lambda writer: writer.remove(distinct))

        self._change(remove)
