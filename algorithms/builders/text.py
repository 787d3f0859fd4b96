"""A collection that is read a window at a time, and so may be of any size."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from suffixdb.algorithms.builders.base import Shape
from suffixdb.algorithms.collection import END_MARKER, Collection
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.occurrences import count_bytes
from suffixdb.ffi.runtime import Bytes, Int64s, UInt16s, poll

WINDOW = 1 << 19
"""Rows in a window. A multiple of 8, so that a window's bits are whole bytes."""


class Window(NamedTuple):
    """A stretch of a collection's text."""

    text: Bytes
    ends: Int64s
    """Counted from the start of the window."""
    lead: int
    """The bytes of its first string that come before the window."""

    def cut(self, start: int, stop: int) -> "Window":
        first, last = np.searchsorted(self.ends, [start, stop])
        lead = start - int(self.ends[first - 1]) - 1 if first else start + self.lead
        return Window(self.text[start:stop], self.ends[first:last] - start, lead)

    def symbols(self) -> UInt16s:
        symbols = np.add(self.text, 1, dtype=np.uint16)
        symbols[self.ends] = END_MARKER
        return symbols

    def histogram(self) -> Int64s:
        """Of the strings' bytes."""
        histogram = count_bytes(self.text)
        histogram[0] -= len(self.ends)
        return histogram

    def count_samples(self, rate: int) -> int:
        if not rate:
            return 0
        # Each string's rows up to the window's end, less those before its start; rounded up.
        spans = np.diff(self.ends, prepend=-1 - self.lead, append=len(self.text) - 1)
        spans += rate - 1
        spans //= rate
        return int(spans.sum()) - (self.lead + rate - 1) // rate


class Text(ABC):
    """Threads may read it at once."""

    rows: int

    @abstractmethod
    def read(self, start: int, stop: int) -> Window:
        """The rows from `start` to `stop`, of which there is at least one."""

    @abstractmethod
    def most_markers(self, start: int, stop: int) -> int:
        """A bound on the markers that `read` would give, which costs no reading."""

    @abstractmethod
    def collection(self, workspace: Workspace) -> Collection:
        """The whole, mapped from scratch files if it has to be laid out and does not fit."""


class CollectionText(Text):
    def __init__(self, collection: Collection) -> None:
        self.rows = collection.rows
        self._collection = collection

    def read(self, start: int, stop: int) -> Window:
        return Window(self._collection.text, self._collection.ends, 0).cut(start, stop)

    def most_markers(self, start: int, stop: int) -> int:
        first, last = np.searchsorted(self._collection.ends, [start, stop])
        return int(last - first)

    def collection(self, workspace: Workspace) -> Collection:
        return self._collection


def windows(start: int, stop: int, *, backwards: bool = False) -> Iterator[tuple[int, int]]:
    """The bounds of the windows that cover those rows, cut at multiples of `WINDOW`."""
    cuts = range(start - start % WINDOW, stop, WINDOW) if start < stop else range(0)
    for cut in reversed(cuts) if backwards else cuts:
        yield max(cut, start), min(cut + WINDOW, stop)


def lengths_in_batches(ends: Int64s) -> Iterator[tuple[int, Int64s]]:
    """The strings' lengths, each batch with the number of its first string."""
    for first in range(0, len(ends), WINDOW // 16):
        poll()
        before = ends[first - 1] if first else -1
        yield first, np.diff(ends[first : first + WINDOW // 16], prepend=before) - 1


def shape_of(collection: Collection) -> Shape:
    batches = lengths_in_batches(collection.ends)
    longest = max((int(lengths.max()) for _, lengths in batches), default=0)
    return Shape(collection.rows, collection.strings, longest)


def first_samples(ends: Int64s, rate: int, workspace: Workspace) -> Int64s:
    """The number of each string's first sample, and last the number of samples."""
    if not rate:
        return np.zeros(1, np.int64)
    firsts = workspace.array(len(ends) + 1, np.int64, share=0)
    for first, lengths in lengths_in_batches(ends):
        counts = np.cumsum(lengths // rate + 1)
        firsts[first + 1 : first + 1 + len(lengths)] = firsts[first] + counts
    return firsts
