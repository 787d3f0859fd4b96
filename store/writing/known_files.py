"""The files that a store's strings came from, each with its latest stamp and place.

A stored origin never changes, but its file may be touched, copied or moved. Its new stamp goes into
a part of its own, so that it need not be read again. So does its new path, so that it is not missed
at the old one.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np

from suffixdb.algorithms.parts import decoding
from suffixdb.algorithms.stretches import expand
from suffixdb.ffi.runtime import Int64s
from suffixdb.state.labels.model import Origin
from suffixdb.state.labels.stored import live_origins
from suffixdb.state.labels.values import pack, unpack
from suffixdb.writing.writer import Writer


class KnownFiles:
    """A *run* is live strings that came from one file, and is known by its number.

    Runs are kept by column: an object for each would keep Python's cycle collector busy.
    """

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._fields, self._ids, self._sizes = live_origins(writer.view().stored)
        self._starts = self._sizes.cumsum() - self._sizes
        self._firsts = self._ids[self._starts]
        self._lasts = self._ids[self._starts + self._sizes - 1]
        self._paths, self._homes = self._fields["key"], self._fields["home"]
        self.runs = range(len(self._sizes))
        self.stamps: list[int] = self._fields["stamp"]
        """By run."""
        self._restamped: set[int] = set()
        self._relocated: set[int] = set()
        self._is_changed = False
        if part := writer.stamps:
            with decoding("the stamps of files"):
                self._apply_stamps(part.column("stamps").array(np.int64).reshape(-1, 2))
                if places := part.column("places").array(np.uint8).tobytes():
                    self._apply_places(unpack(places, tuples=True))

    def _apply_stamps(self, pairs: Int64s) -> None:
        """Each is for the run that has that first id."""
        _, runs, found = np.intersect1d(self._firsts, pairs[:, 0], return_indices=True)
        for run, stamp in zip(runs.tolist(), pairs[found, 1].tolist(), strict=True):
            self.stamps[run] = stamp
            self._restamped.add(run)

    def _apply_places(self, places: Sequence[Sequence[Any]]) -> None:
        """Each is a first and a last id, since a run may have lost its first string; then the path
        of its file, and that of the store."""
        firsts, lasts, paths, homes = (list(map(itemgetter(at), places)) for at in range(4))
        if not {str}.issuperset(map(type, paths + homes)):
            raise ValueError("a place has the wrong types")
        found = np.array(firsts, np.int64).searchsorted(self._lasts, "right") - 1
        runs = np.flatnonzero(self._firsts <= np.array([*lasts, -1], np.int64)[found])
        for run, at in zip(runs.tolist(), found[runs].tolist(), strict=True):
            self._paths[run], self._homes[run] = paths[at], homes[at]
            self._relocated.add(run)

    def origin(self, run: int) -> Origin:
        """With the latest stamp, `key` and `home`."""
        return Origin._make([values[run] for values in self._fields.values()])

    def ids(self, runs: Sequence[int]) -> Int64s:
        chosen = np.array(runs, np.int64)
        items, steps = expand(self._sizes[chosen])
        places: Int64s = self._starts[chosen][items] + steps
        return self._ids[places]

    def owned_by(self, prefix: str) -> dict[str, tuple[int, ...]]:
        """The runs of each file that a `sync` with this prefix added, by its name."""
        names, members, owners = itemgetter("name", "member", "prefix")(self._fields)
        files = list(map(str.removesuffix, names, members))
        found: dict[str, tuple[int, ...]] = {}
        owned = [run for run, owner in enumerate(owners) if owner == prefix]
        for name, runs in groupby(owned, files.__getitem__):
            found[name] = found.get(name, ()) + tuple(runs)
        return found

    def restamp(self, runs: Iterable[int], stamp: int) -> None:
        """Note that a file with this stamp was found to be unchanged."""
        for run in runs if stamp else ():
            self.stamps[run] = stamp
            self._restamped.add(run)
            self._is_changed = True

    def relocate(self, runs: Iterable[int], path: str) -> None:
        """Note where a file is now."""
        home = self._writer.session.path
        for run in runs:
            if self._paths[run] != path or self._homes[run] not in (home, None):
                self._paths[run], self._homes[run] = path, home
                self._relocated.add(run)
                self._is_changed = True

    def save(self) -> None:
        if self._is_changed:
            firsts, lasts = self._firsts.tolist(), self._lasts.tolist()
            pairs = [(firsts[run], self.stamps[run]) for run in sorted(self._restamped)]
            places = [
                (firsts[run], lasts[run], self._paths[run], self._homes[run])
                for run in sorted(self._relocated)
            ]
            self._writer.write_stamps(np.array(pairs, np.int64), pack(places))
