"""The interface that every BWT builder has."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from suffixdb.algorithms.collection import Collection, Rows
from suffixdb.algorithms.workspace import Workspace


class Shape(NamedTuple):
    """What decides whether a builder suits a collection."""

    rows: int
    strings: int
    longest: int


class Builder(Protocol):
    """A way to build the multi-string BWT. All give the same rows and samples."""

    def memory_needed(self, shape: Shape) -> int:
        """The least workspace, in bytes, besides the collection itself."""

    def objection(self, shape: Shape) -> str | None:
        """Why this builder suits such a collection badly, naming a better one; or None."""

    def build(self, collection: Collection, rate: int, workspace: Workspace) -> Iterator[Rows]:
        """All rows in order, about a million at a time. A `rate` of 0 asks for no samples.

        A batch is the caller's only until it asks for the next.
        """
