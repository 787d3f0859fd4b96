"""The interface that every optional index has.

An index covers all the strings of one segment, numbered from 0, and knows nothing of ids,
removals or cuts: the segment applies those to its answers. Patterns are never empty.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Protocol

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.parts import Part, PartWriter
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.runtime import Int64s, UInt32s
from suffixdb.ffi.search import SuffixArray


class Places(NamedTuple):
    """Where some occurrences start."""

    strings: UInt32s
    offsets: UInt32s


class Region(NamedTuple):
    """Occurrences that start at a (string, offset) from `start` up to but not including `stop`."""

    start: tuple[int, int]
    stop: tuple[int, int]


def size_histogram(counts: Iterable[int]) -> dict[str, int]:
    """For a summary, from the counts of things of size 1, of 2 or 3, of 4 to 7 and so on."""
    return {
        f"{1 << power}-{(2 << power) - 1}" if power else "1": int(count)
        for power, count in enumerate(counts)
    }


class Index(Protocol):
    def extract(self, strings: UInt32s, starts: Int64s, stops: Int64s) -> bytes:
        """Stretches of strings, joined. Each lies within its string."""

    def resident_columns(self) -> frozenset[str]:
        """The columns that stay in memory: reading another counts as a disk access."""

    def summary(self) -> dict[str, Any]:
        """JSON-able figures about the index, from its head alone."""

    def entries(self, table: str, start: int, stop: int) -> list[dict[str, Any]]:
        """Some rows of one of the kind's `tables`, decoded for inspection."""

    def table_size(self, table: str) -> int: ...


class SearchIndex(Index, Protocol):
    """One that finds patterns too."""

    @property
    def suffix_array(self) -> SuffixArray | None:
        """If the index stores one: what lets the FM kernels use it for whole batches."""

    def rows(self, pattern: bytes) -> tuple[int, int] | None:
        """The pattern's half-open range of BWT rows, or None if this index cannot tell."""

    def count(self, pattern: bytes, region: Region | None = None) -> int: ...

    def places(
        self, pattern: bytes, region: Region | None = None, *, ordered: bool = False
    ) -> Iterator[Places]:
        """Every occurrence, lazily, in batches that start small and grow."""


class IndexKind(Protocol):
    @property
    def tables(self) -> tuple[str, ...]:
        """What `Index.entries` can list."""

    def options(self, **given: Any) -> dict[str, Any]:
        """The user's options, checked and with defaults filled in, as msgpack-able values."""

    def memory_needed(self, rows: int, strings: int, options: dict[str, Any]) -> int:
        """The most that `build` allocates, in bytes, besides the collection itself."""

    def build(
        self,
        collection: Collection,
        options: dict[str, Any],
        writer: PartWriter,
        workspace: Workspace,
    ) -> dict[str, Any]:
        """Write the columns and return the head's fields. The same input gives the same bytes."""

    def open(self, part: Part) -> Index:
        """Read nothing but the head."""
