"""Parts: the immutable units of storage. A segment, a run of dead rows and an index are each one.

A part is a small msgpack head and named columns of numbered records.
"""

from functools import partial
from typing import Any, Protocol

import msgpack
from numpy.typing import NDArray

from suffixdb.ffi.column import PAGE, Column
from suffixdb.ffi.errors import CorruptStoreError
from suffixdb.ffi.runtime import Buffer

HEAD = "head"
MAX_RECORDS = 1 << 24
_MALFORMED = ValueError, TypeError, LookupError, ArithmeticError, AttributeError
_EMPTY = Column(0, 0, bytes)


class RecordSource(Protocol):
    """One that has a `PartKey` as its `key` lets kernels find records themselves."""

    def read(self, column: str, number: int) -> Buffer:
        """A record whose checksum held. It stays in place while the part is in use."""


class RecordSink(Protocol):
    def write(self, column: str, number: int, payload: Buffer) -> None:
        """Take a copy of a record. A column's name is at most 16 ASCII characters."""


class Records(RecordSource, RecordSink, Protocol):
    """A part being written, which can be read back."""


class MemoryRecords:
    """A part that lives in memory."""

    def __init__(self) -> None:
        self.records: dict[tuple[str, int], bytes] = {}

    def read(self, column: str, number: int) -> Buffer:
        return self.records[column, number]

    def write(self, column: str, number: int, payload: Buffer) -> None:
        self.records[column, number] = bytes(payload)


class decoding:
    """A context that reports stored values of the wrong type, shape or range as damage."""

    def __init__(self, what: str) -> None:
        self._what = what

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is not None and isinstance(error, _MALFORMED):
            raise CorruptStoreError(f"{self._what} cannot be decoded: {error!r}") from error


def bounded(value: object, low: int, high: int) -> int:
    """A stored integer, checked before anything is sized or indexed by it."""
    if type(value) is not int or not low <= value <= high:
        raise CorruptStoreError(f"a stored value is {value!r}, not from {low} to {high}")
    return value


class Part:
    """Reads a part. Opening one reads its head alone."""

    def __init__(self, source: RecordSource, head: dict[str, Any] | None = None) -> None:
        self.source = source
        self._columns: dict[str, Column] = {}
        with decoding("the head of a part"):
            self.head: dict[str, Any] = head or msgpack.unpackb(source.read(HEAD, 0))
            self.shapes: dict[str, tuple[int, int]] = {
                name: (bounded(count, 0, MAX_RECORDS), bounded(size, 0, count << 31))
                for name, (count, size) in self.head["columns"].items()
            }

    def column(self, name: str) -> Column:
        """The named column; one that was never written is empty."""
        column = self._columns.get(name)
        if column is None:
            if name not in self.shapes:
                return _EMPTY
            fetch, key = partial(self.source.read, name), getattr(self.source, "key", None)
            column = Column(*self.shapes[name], fetch, name, key)
            column = self._columns.setdefault(name, column)
        return column

    def fetched(self) -> list[tuple[str, int]]:
        """The records read so far, other than the head."""
        return [(name, n) for name, column in self._columns.items() for n in column.fetched]


class PartWriter:
    """Writes a part as a stream. A column takes either `add_record` or `append`."""

    def __init__(self, sink: RecordSink) -> None:
        self._sink = sink
        self._shapes: dict[str, list[int]] = {}
        self._tails: dict[str, bytearray] = {}

    def add_record(self, column: str, payload: Buffer) -> int:
        """Write the column's next record and return its number."""
        shape = self._shapes.setdefault(column, [0, 0])
        self._sink.write(column, shape[0], payload)
        shape[0] += 1
        shape[1] += len(payload)
        return shape[0] - 1

    def append(self, column: str, data: Buffer | NDArray[Any]) -> None:
        """Add bytes, or a contiguous array, to a paged column."""
        view = memoryview(data)  # type: ignore[arg-type, unused-ignore]
        if not view.nbytes:
            return
        view = view.cast("B")
        tail = self._tails.setdefault(column, bytearray())
        while len(tail) + len(view) >= PAGE:
            room = PAGE - len(tail)
            self.add_record(column, tail + view[:room])
            view = view[room:]
            tail.clear()
        tail += view

    def describe(self, fields: dict[str, Any]) -> dict[str, Any]:
        """End the paged columns written so far and return a head that reads them."""
        for column, tail in self._tails.items():
            if tail:
                self.add_record(column, tail)
        self._tails.clear()
        return {**fields, "columns": self._shapes}

    def finish(self, fields: dict[str, Any]) -> dict[str, Any]:
        """Write the head, which is `fields` and the columns' shapes, and return it."""
        head = self.describe(fields)
        self._sink.write(HEAD, 0, msgpack.packb(head))
        return head


class Draft(PartWriter):
    """A part being written whose later columns are computed from its earlier ones."""

    def __init__(self, records: Records) -> None:
        super().__init__(records)
        self._records = records

    def preview(self, fields: dict[str, Any]) -> Part:
        return Part(self._records, self.describe(fields))

    def seal(self, fields: dict[str, Any]) -> Part:
        return Part(self._records, self.finish(fields))
