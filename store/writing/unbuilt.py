"""The labels of strings that a transaction has added, and no segment has yet."""

from collections.abc import Iterable

from suffixdb.results import Entry
from suffixdb.state.labels.names import Named, canonical
from suffixdb.state.labels.values import unpack_meta

_UNLABELLED = None, None


class UnbuiltLabels:
    """Those of the strings with consecutive ids from `first_id`."""

    def __init__(self, first_id: int) -> None:
        self.first_id = first_id
        self.lengths: list[int] = []
        self._labels: dict[int, tuple[str | None, bytes | None]] = {}
        self._by_name: dict[str, list[Named]] = {}

    @property
    def next_id(self) -> int:
        return self.first_id + len(self.lengths)

    def extend(
        self, lengths: Iterable[int], labels: Iterable[tuple[int, tuple[str | None, bytes | None]]]
    ) -> None:
        """Take more strings. `labels` has the names and packed metadata of some, by place."""
        first = self.next_id
        self.lengths += lengths
        for at, label in labels:
            self._labels[first + at] = label
            if (name := label[0]) is not None:
                self._by_name.setdefault(canonical(name), []).append((first + at, name, False))

    def truncate(self, next_id: int) -> None:
        """Forget the strings from this id on."""
        for id in range(next_id, self.next_id):
            if (name := self._labels.pop(id, _UNLABELLED)[0]) is not None:
                self._by_name[canonical(name)] = [
                    one for one in self.look_up(name) if one[0] < next_id
                ]
        del self.lengths[max(next_id - self.first_id, 0) :]

    def length(self, id: int) -> int:
        """Or `KeyError`."""
        if not self.first_id <= id < self.next_id:
            raise KeyError(id)
        return self.lengths[id - self.first_id]

    def describe(self, id: int) -> Entry:
        name, meta = self._labels.get(id, _UNLABELLED)
        return Entry(id, name, self.length(id), unpack_meta(meta))

    def look_up(self, name: str) -> list[Named]:
        return self._by_name.get(canonical(name), [])
