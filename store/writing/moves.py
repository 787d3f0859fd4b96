"""Where the files that a store has read are now, if their folder has been moved or copied.

A wrong guess would remove strings, so each kind of move needs its evidence.
"""

import os
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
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
        earlier: Collection[Origin],
        present: Mapping[str, Input],
        recipe: bytes,
        store: str,
    ) -> None:
        self._store = store
        self._exists = cache(os.path.lexists)
        self._moves: dict[str, str] = {}
        """From a folder's old path to its new one. Both end in a separator."""
        self.suspects: list[str] = []
        """The paths of new files that may have come from a folder that is gone, or may not."""
        self._homes: set[str] = set()
        """The store's earlier paths from which files have come along with it."""
        for origin in earlier:
            home = origin.home
            if home and home != store and home not in self._homes:
                beside = self._beside_store(origin)
                if beside != origin.key and os.path.lexists(beside):
                    self._homes.add(home)
        known = {origin.key for origin in earlier}
        new = [input for path, input in present.items() if path not in known]
        absent = [origin for origin in earlier if origin.key not in present] if new else []
        if absent:
            self._learn_from_stamps(absent, new, recipe)
            lost = [origin for origin in absent if not self.moved_to(origin)]
            self._learn_from_content(lost, new)

    def paths(self, origin: Origin) -> Iterator[str]:
        """Where a file may be, the likeliest first."""
        path, home = str(origin.key), origin.home
        yield path
        # The store was moved with the file, or copied. If it left the file behind, neither holds.
        if home in self._homes and (self._exists(home) or not os.path.lexists(path)):
            yield self._beside_store(origin)
        for old, new in self._moves.items():
            if path.startswith(old):
                yield new + path[len(old) :]

    def moved_to(self, origin: Origin) -> str | None:
        """Where a file is that is no longer at its path, if that is known."""
        path, *others = self.paths(origin)
        found = next(filter(os.path.lexists, others), None)
        return found if found and not os.path.lexists(path) else None

    def _beside_store(self, origin: Origin) -> str:
        """The path that is to the store as the file's was when it was last seen."""
        way = os.path.relpath(str(origin.key), os.path.dirname(str(origin.home)))
        return os.path.normpath(os.path.join(os.path.dirname(self._store), way))

    def _move(self, origin: Origin, input: Input) -> tuple[str, str] | None:
        """The folders in which two paths differ, if the first is gone."""
        old, new = str(origin.key).split(os.sep), str(input.key).split(os.sep)
        if old[-1] != new[-1]:
            return None
        while len(old) > 1 and len(new) > 1 and old[-1] == new[-1]:
            del old[-1], new[-1]
        gone, found = os.sep.join([*old, ""]), os.sep.join([*new, ""])
        return None if self._exists(gone) else (gone, found)

    def _learn_from_stamps(self, absent: list[Origin], new: list[Input], recipe: bytes) -> None:
        """Renaming a folder leaves the stamps of its files as they were, and nothing else does."""
        by_stamp = {stamp_of(input, recipe): input for input in new}
        for origin in absent:
            input = by_stamp.get(origin.stamp) if origin.stamp else None
            if input and (move := self._move(origin, input)):
                self._moves.setdefault(*move)

    def _learn_from_content(self, lost: list[Origin], new: list[Input]) -> None:
        """A folder that is gone has moved if one new folder, and no other, holds its files."""
        by_base: dict[str, list[Input]] = {}
        for input in new:
            by_base.setdefault(os.path.basename(str(input.key)), []).append(input)
        by_path = {str(origin.key): origin for origin in lost}
        namesakes: dict[tuple[str, str], list[str]] = {}
        for path, origin in by_path.items():
            for input in by_base.get(os.path.basename(path), [])[:_NAMESAKES]:
                if (move := self._move(origin, input)) and move[0] not in self._moves:
                    namesakes.setdefault(move, []).append(str(input.key))
        confirmed = []
        for move in sorted(namesakes, key=lambda move: -len(namesakes[move]))[:_NAMESAKES]:
            files = [origin for path, origin in by_path.items() if path.startswith(move[0])]
            if self._is_copy(files, *move):
                confirmed.append(move)
            if 2 * len(namesakes[move]) >= len(files):
                self.suspects += namesakes[move]
        claims = Counter(folder for move in confirmed for folder in move)
        self._moves.update(move for move in confirmed if claims[move[0]] == claims[move[1]] == 1)

    def _is_copy(self, files: list[Origin], old: str, new: str) -> bool:
        """Whether all the files of the folder `old` are in `new`, unchanged.

        Format 1 kept neither stamps nor the store's place. There, half of them will do if the store
        is in `new`.
        """

        def is_there(origin: Origin) -> bool:
            return holds(new + str(origin.key)[len(old) :], origin.digest)

        unplaced = [origin for origin in files if origin.home is None]
        if unplaced and self._store.startswith(new):
            sample = unplaced[:: len(unplaced) // _SAMPLE + 1]
            return 2 * sum(map(is_there, sample)) >= len(sample)
        return all(map(is_there, files))
