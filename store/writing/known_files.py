"""The files that a store's strings came from, each with its latest stamp and place.

A stored origin never changes, but its file may be touched, copied or moved. Its new stamp goes into
a part of its own, so that it need not be read again. So does its new path, so that it is not missed
at the old one.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from suffixdb.algorithms.parts import decoding
from suffixdb.state.labels.model import Origin
from suffixdb.state.labels.stored import live_origins
from suffixdb.state.labels.values import pack, unpack
from suffixdb.writing.writer import Writer


class Run(NamedTuple):
    """Live strings that came from one file."""

    origin: Origin
    ids: Sequence[int]


class KnownFiles:
    """The origins of `runs` have the `key` and `home` that were last saved."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self.runs = list(map(Run._make, live_origins(writer.view().stored)))
        self._stamps: dict[int, int] = {}
        """By the first id of a run."""
        self._places: dict[int, tuple[int, str, str]] = {}
        """Likewise: the run's last id, its file's path, and the store's."""
        self._is_changed = False
        if part := writer.stamps:
            with decoding("the stamps of files"):
                pairs = part.column("stamps").array(np.int64).reshape(-1, 2)
                if places := part.column("places").array(np.uint8).tobytes():
                    self._apply(unpack(places))
            self._stamps = dict(zip(*pairs.T.tolist(), strict=True))

    def _apply(self, places: Sequence[tuple[int, int, str, str]]) -> None:
        """Each place is for a range of ids, since a run may have lost its first string."""
        firsts = [place[0] for place in places]
        for number, (origin, ids) in enumerate(self.runs):
            if at := bisect_right(firsts, ids[-1]):
                _, last, path, home = places[at - 1]
                if not (isinstance(path, str) and isinstance(home, str)):
                    raise ValueError("a place has the wrong types")
                if ids[0] <= last:
                    self._places[ids[0]] = ids[-1], path, home
                    self.runs[number] = Run(origin._replace(key=path, home=home), ids)

    def stamp(self, run: Run) -> int:
        return self._stamps.get(run.ids[0], run.origin.stamp)

    def restamp(self, runs: Iterable[Run], stamp: int) -> None:
        """Note that a file with this stamp was found to be unchanged."""
        if stamp:
            self._stamps.update((run.ids[0], stamp) for run in runs)
            self._is_changed = True

    def relocate(self, runs: Iterable[Run], path: str) -> None:
        """Note where a file is now."""
        home = self._writer.session.path
        for origin, ids in runs:
            if origin.key != path or origin.home not in (home, None):
                self._places[ids[0]] = ids[-1], path, home
                self._is_changed = True

    def save(self) -> None:
        if self._is_changed:
            firsts = [run.ids[0] for run in self.runs if run.ids[0] in self._stamps]
            pairs = [(first, self._stamps[first]) for first in firsts]
            places = [(first, *place) for first, place in sorted(self._places.items())]
            self._writer.write_stamps(np.array(pairs, np.int64), pack(places))
