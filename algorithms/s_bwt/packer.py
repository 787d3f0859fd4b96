"""Cutting strings into pieces as they stream in (sections 3.1 and 4.1), and packing strings
and pieces into the collections that become segments."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.spool import Spool
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.runtime import Bytes, Int64s
from suffixdb.ffi.segment import RUN

_MARKER = np.zeros(1, np.uint8)
_SLACK = 4 << 20


class Packing(NamedTuple):
    size: int
    """The length of a piece, and the most weight in one load."""
    overlap: int
    string_weight: int
    """What a string weighs besides its bytes and its marker."""
    ways: int
    """Loads to make at a time: one for each thread that builds."""


class Load(NamedTuple):
    collection: Collection
    runs: NDArray[np.void]
    ids: range
    """Of the stored strings that begin in it."""


class Run(NamedTuple):
    """As the kernels' `sdb_run`."""

    overlap: int
    string: int
    id: int
    offset: int


class Tray(NamedTuple):
    """What a packer holds, to go back to."""

    text: Bytes
    ends: Int64s
    runs: list[Run]


class Packer:
    """Holds text back until there is a load for every thread, so that the last text of a
    stream can be shared out evenly too."""

    def __init__(self, packing: Packing, first_id: int, workspace: Workspace) -> None:
        self._packing = packing
        self._workspace = workspace
        self.restore(Tray(_MARKER[:0], np.empty(0, np.int64), [Run(0, 0, first_id, 0)]))

    def save(self) -> Tray:
        return Tray(self._text.filled, self._ends.filled, self._runs[:])

    def restore(self, tray: Tray) -> None:
        size, _, _, ways = self._packing
        self._text = Spool(np.uint8, self._workspace, (ways + 1) * size + _SLACK)
        self._ends = Spool(np.int64, self._workspace.share(2))
        self._runs = tray.runs[:]
        self._open_at = int(tray.ends[-1]) + 1 if len(tray.ends) else 0
        if len(tray.text):
            self._text.append(tray.text)
            self._ends.append(tray.ends)

    @property
    def next_id(self) -> int:
        """The id of the string that is being added, or of the next one."""
        return self._run_at(self._ends.size).id

    @property
    def weight(self) -> int:
        return self._open_at + self._packing.string_weight * self._ends.size

    def add(self, text: Bytes, ends: Int64s, unfinished: bool) -> Iterator[Load]:
        """Take strings that are each followed by one spare byte; the last may be `unfinished`."""
        streamed = {len(ends) - 1} if unfinished else set()
        if self._text.size > self._open_at:
            streamed.add(0)
        if len(text) > self._packing.size:
            lengths = np.diff(ends, prepend=-1) - 1
            streamed.update(np.flatnonzero(lengths > self._packing.size).tolist())
        done = start = 0
        for string in sorted(streamed):
            start = self._take_whole(text, ends[done:string], start)
            yield from self._stream(text[start : ends[string]])
            done, start = string + 1, int(ends[string]) + 1
            if done < len(ends) or not unfinished:
                self._close_piece()
        self._take_whole(text, ends[done:], start)
        yield from self._full_loads()

    def add_one(self, data: Bytes) -> Iterator[Load]:
        """Take one string, with no spare byte after it."""
        yield from self._stream(data)
        self._close_piece()
        yield from self._full_loads()

    def drain(self, ways: int) -> list[Load]:
        """All that is held, in about `ways` even loads, or more if those would be too heavy."""
        count = self._ends.size
        if not count:
            return []
        size = self._packing.size
        ways = max(ways, -(-self.weight // size))
        edges = [0, count] if ways == 1 else self._edges(-(-self.weight // ways))
        return self._hand_out(edges)

    def _take_whole(self, text: Bytes, ends: Int64s, start: int) -> int:
        if not len(ends):
            return start
        stop, base = int(ends[-1]) + 1, self._text.size
        inside = ends - start
        self._text.append(text[start:stop])[inside] = 0
        self._ends.append(inside + base)
        self._open_at = self._text.size
        return stop

    def _stream(self, data: Bytes) -> Iterator[Load]:
        size, overlap, _, _ = self._packing
        while len(data) > (room := size - (self._text.size - self._open_at)):
            self._text.append(data[:room])
            data = data[room:]
            shared = self._text.filled[self._text.size - overlap :]
            piece = self._run_at(self._ends.size)
            self._close_piece()
            offset = piece.offset + size - overlap
            self._runs.append(Run(overlap, self._ends.size, piece.id, offset))
            self._text.append(shared)
            yield from self._full_loads()
        self._text.append(data)

    def _close_piece(self) -> None:
        self._ends.append(np.array([self._text.size]))
        self._text.append(_MARKER)
        self._open_at = self._text.size

    def _full_loads(self) -> list[Load]:
        size, _, _, ways = self._packing
        if self.weight <= ways * size:
            return []
        edges = self._edges(size)
        return self._hand_out(edges[:-1] if len(edges) > ways + 1 else edges)

    def _edges(self, share: int) -> list[int]:
        """Where to divide the strings so that each load reaches `share` without being too heavy."""
        ends, count, each = self._ends.filled, self._ends.size, self._packing.string_weight

        def weight(strings: int) -> int:
            return int(ends[strings - 1]) + 1 + each * strings if strings else 0

        edges = [0]
        while (first := edges[-1]) < count:
            before = weight(first)
            stop = bisect_left(range(count), before + share, first + 1, key=weight)
            too_heavy = stop > first + 1 and weight(stop) - before > self._packing.size
            edges.append(stop - too_heavy)
        return edges

    def _run_at(self, string: int) -> Run:
        run = self._runs[bisect_left(self._runs, string + 1, key=lambda run: run.string) - 1]
        return run if run.string == string else Run(0, string, run.id + string - run.string, 0)

    def _slice(self, first: int, stop: int, size: int) -> Tray:
        """Strings `first` up to `stop`, numbered from 0, and the text up to `size`."""
        start = int(self._ends.filled[first - 1]) + 1 if first else 0
        low, high = (
            bisect_left(self._runs, edge, key=lambda run: run.string) for edge in (first + 1, stop)
        )
        runs = [self._run_at(first), *self._runs[low:high]]
        return Tray(
            self._text.filled[start:size],
            self._ends.filled[first:stop] - start,
            [Run(overlap, string - first, id, offset) for overlap, string, id, offset in runs],
        )

    def _hand_out(self, edges: list[int]) -> list[Load]:
        loads = []
        for first, stop in pairwise(edges):
            text, ends, runs = self._slice(first, stop, int(self._ends.filled[stop - 1]) + 1)
            last_id = runs[-1].id + len(ends) - 1 - runs[-1].string
            ids = range(runs[0].id + (runs[0].offset > 0), last_id + 1)
            loads.append(Load(Collection(text, ends), np.array(runs, RUN), ids))
        self.restore(self._slice(edges[-1], self._ends.size + 1, self._text.size))
        return loads
