"""The names and metadata that a transaction sees, without building what it has added."""

from collections.abc import Container, Sequence

from suffixdb.results import Entry
from suffixdb.state.labels.names import Named
from suffixdb.state.view import View
from suffixdb.writing.unbuilt import UnbuiltLabels


class CurrentLabels:
    """A `LabelSource`: a view, the strings after it, and removals that neither knows of."""

    def __init__(self, view: View, unbuilt: UnbuiltLabels, removed: Container[int]) -> None:
        self._view = view
        self._unbuilt = unbuilt
        self._removed = removed

    def length(self, id: int) -> int:
        """Or `KeyError`."""
        if id in self._removed:
            raise KeyError(id)
        if id >= self._unbuilt.first_id:
            return self._unbuilt.length(id)
        if id >= self._view.manifest.first_waiting_id:
            return len(self._view.labels.waiting(id)[0])
        return self._view.length(id)

    def describe_many(self, ids: Sequence[int]) -> list[Entry]:
        for id in filter(self._removed.__contains__, ids):
            raise KeyError(id)
        first = self._unbuilt.first_id
        older = iter(self._view.describe_many([id for id in ids if id < first]))
        return [next(older) if id < first else self._unbuilt.describe(id) for id in ids]

    def look_up(self, name: str) -> list[Named]:
        found = self._view.labels.look_up(name) + self._unbuilt.look_up(name)
        return [one for one in found if one[0] not in self._removed]
