"""The files that a store's strings came from, each with the stamp that it was last seen with.

An origin never changes, but its file may be touched or copied. When such a file turns out to hold
the same bytes, its new stamp goes into a part of its own, so that it need not be read again.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from suffixdb.algorithms.parts import decoding
from suffixdb.state.labels.model import Origin
from suffixdb.state.labels.stored import live_origins
from suffixdb.writing.writer import Writer


class Run(NamedTuple):
    """Live strings that came from one file."""

    origin: Origin
    ids: Sequence[int]


class KnownFiles:
    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self.runs = list(map(Run._make, live_origins(writer.view().stored)))
        self._stamps: dict[int, int] = {}
        """By the first id of a run."""
        self._is_changed = False
        if part := writer.stamps:
            with decoding("the stamps of files"):
                pairs = part.column("stamps").array(np.int64).reshape(-1, 2)
            self._stamps = dict(zip(*pairs.T.tolist(), strict=True))

    def stamp(self, run: Run) -> int:
        return self._stamps.get(run.ids[0], run.origin.stamp)

    def restamp(self, runs: Iterable[Run], stamp: int) -> None:
        """Note that a file with this stamp was found to be unchanged."""
        if stamp:
            self._stamps.update((run.ids[0], stamp) for run in runs)
            self._is_changed = True

    def save(self) -> None:
        if self._is_changed:
            firsts = [run.ids[0] for run in self.runs if run.ids[0] in self._stamps]
            pairs = [(first, self._stamps[first]) for first in firsts]
            self._writer.write_stamps(np.array(pairs, np.int64))
