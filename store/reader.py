"""The reading calls that `Store`, `Snapshot` and `Transaction` share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from suffixdb.ffi.runtime import Int64s
from suffixdb.queries.results import text
from suffixdb.reports import Stats
from suffixdb.results import Entry
from suffixdb.searching import Searching, stream
from suffixdb.state.labels import names
from suffixdb.state.labels.lookup import LabelSource
from suffixdb.state.labels.values import as_key
from suffixdb.values import as_id, as_ids


class Reader(Searching):
    """Beside the searches, the calls that give strings and their labels. Text comes as `bytes`."""

    @contextmanager
    def _hold_labels(self) -> Iterator[LabelSource]:
        """The names and metadata of the state to read."""
        with self._hold() as view:
            yield view.labels

    def get(self, id: int) -> bytes:
        """A whole string. An unknown or removed id is a `KeyError`."""
        return self.extract(id, None, None)

    def extract(self, id: int, start: int | None, stop: int | None) -> bytes:
        """The same as `get(id)[start:stop]`, at a cost that follows its length."""
        with self._hold() as view:
            return text.extract(view, as_id(id), slice(start, stop), self._session.workspace)

    def get_many(self, ids: Iterable[int]) -> list[bytes]:
        """Whole strings, in the order asked. An unknown or removed id is a `KeyError`."""
        wanted = as_ids(ids)
        with self._hold() as view:
            return text.whole_strings(view, wanted, self._session.workspace)

    def describe(self, id: int) -> Entry:
        """A string's name, length and metadata. An unknown or removed id is a `KeyError`."""
        with self._hold_labels() as labels:
            return labels.describe_many([as_id(id)])[0]

    def describe_many(self, ids: Iterable[int]) -> list[Entry]:
        """`describe` for each id, in the order asked. Much quicker than a call for each."""
        wanted = as_ids(ids)
        with self._hold_labels() as labels:
            return labels.describe_many(wanted)

    def find(self, name: str | int) -> list[int]:
        """The ids of the strings with this name, or with it as a sequence header's first word.

        An `int` stands for its decimal text. If no name is equal, it gives those that are
        canonically equivalent, as NFD is to NFC.
        """
        key = as_key(name)
        with self._hold_labels() as labels:
            return names.find(labels.look_up, key)

    def __len__(self) -> int:
        with self._hold() as view:
            return view.manifest.strings

    def ids(self) -> Int64s:
        """The ids of the live strings, ascending."""
        with self._hold() as view:
            return np.concatenate([np.empty(0, np.int64), *view.id_batches()])

    def items(self) -> Iterator[tuple[int, bytes]]:
        """Each id with its string, in order, lazily, from the state at the time of this call."""
        hold = self._hold(once=False)
        with hold as view:
            return stream(hold, text.item_batches(view, self._session.workspace))

    def stats(self) -> Stats:
        """Figures about the store, as JSON-able values."""
        with self._hold() as view:
            return view.stats()
