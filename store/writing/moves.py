"""Where the files that a store has read are now, if their folder has been moved or copied.

A wrong guess would remove strings, so each kind of move needs its evidence.
"""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from suffixdb.inputs.inputs import Input
from suffixdb.inputs.stamps import holds, stamp_of
from suffixdb.state.labels.model import Origin

_NAMESAKES, _SAMPLE = 8, 64
"""The files of one name that are tried, and the files that are read to confirm a move."""


class Whereabouts:
    """`earlier` has origins with their latest stamps, `present` the files that were just found, by
    path, and `store` is the store's path."""

    def __init__(
        self,
        earlier: Sequence[tuple[Origin, int]],
        present: Mapping[str, Input],
        recipe: bytes,
        store: str,
    ) -> None:
        self._store = store
        self._exists = cache(os.path.lexists)
        self._moves: dict[str, str] = {}
        """From a folder's old path to its new one. Both end in a separator."""
        known = {origin.key for origin, _ in earlier}
        new = [input for path, input in present.items() if path not in known]
        absent = [one for one in earlier if one[0].key not in present] if new else []
        if absent:
            self._learn_from_stamps(absent, new, recipe)
            self._learn_from_content([origin for origin, _ in absent], new)

    def paths(self, origin: Origin) -> Iterator[str]:
        """Where a file may be, the likeliest first."""
        path, home = str(origin.key), origin.home
        yield path
        # The store was moved with the file, or copied. If it left the file behind, neither holds.
        if home and home != self._store and (self._exists(home) or not os.path.lexists(path)):
            way = os.path.relpath(path, os.path.dirname(home))
            yield os.path.normpath(os.path.join(os.path.dirname(self._store), way))
        for old, new in self._moves.items():
            if path.startswith(old):
                yield new + path[len(old) :]

    def _move(self, origin: Origin, input: Input) -> tuple[str, str] | None:
        """The folders in which two paths differ, if the first is gone."""
        old, new = str(origin.key).split(os.sep), str(input.key).split(os.sep)
        if old[-1] != new[-1]:
            return None
        while len(old) > 1 and len(new) > 1 and old[-1] == new[-1]:
            del old[-1], new[-1]
        gone, found = os.sep.join([*old, ""]), os.sep.join([*new, ""])
        return None if self._exists(gone) else (gone, found)

    def _learn_from_stamps(
        self, absent: list[tuple[Origin, int]], new: list[Input], recipe: bytes
    ) -> None:
        """Renaming a folder leaves the stamps of its files as they were, and nothing else does."""
        by_stamp = {stamp_of(input, recipe): input for input in new}
        for origin, stamp in absent:
            input = by_stamp.get(stamp) if stamp else None
            if input and (move := self._move(origin, input)):
                self._moves.setdefault(*move)

    def _learn_from_content(self, absent: list[Origin], new: list[Input]) -> None:
        """Format 1 kept neither stamps nor the store's place. There, a folder has moved if the
        store is in the new one, and at least half of its files are there unchanged."""
        by_base: dict[str, list[Input]] = {}
        for input in new:
            by_base.setdefault(os.path.basename(input.name), []).append(input)
        unplaced = {str(origin.key): origin for origin in absent if origin.home is None}
        votes = Counter(
            move
            for path, origin in unplaced.items()
            for input in by_base.get(os.path.basename(path), [])[:_NAMESAKES]
            if (move := self._move(origin, input)) and self._store.startswith(move[1])
        )
        for (old, found), _ in votes.most_common(_NAMESAKES):
            files = [path for path in unplaced if path.startswith(old)]
            sample = files[:: len(files) // _SAMPLE + 1]
            same = sum(holds(found + path[len(old) :], unplaced[path].digest) for path in sample)
            if 2 * same >= len(sample):
                self._moves.setdefault(old, found)
