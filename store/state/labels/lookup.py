"""From the ids of a view's strings to their labels, and from a name to ids."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import Any, Protocol

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.lazy import lazy
from suffixdb.algorithms.parts import decoding
from suffixdb.ffi.labels import Catalog, LabelKernel
from suffixdb.results import Entry
from suffixdb.state.labels.names import Named, canonical
from suffixdb.state.labels.stored import StoredLabels, has_old_labels, labels_of
from suffixdb.state.labels.values import unpack, unpack_meta
from suffixdb.storage.manifest import Manifest, Waiting

make_entry = partial(tuple.__new__, Entry)


def unpack_rows(packed: bytes) -> list[Any]:
    try:  # it costs less than a `with` block
        rows: list[Any] = unpack(packed)
        return rows
    except Exception:
        with decoding("the labels of a string"):
            raise


class LabelSource(Protocol):
    def describe_many(self, ids: Sequence[int]) -> list[Entry]: ...
    def look_up(self, name: str) -> list[Named]: ...


class LabelLookup:
    def __init__(self, stored: Sequence[Segment], manifest: Manifest) -> None:
        self._stored = stored
        self._manifest = manifest
        self._first_waiting_id = manifest.first_waiting_id
        self.has_old = any(map(has_old_labels, stored))
        self._recent: tuple[LabelKernel | None, Catalog] | None = None

    def _catalog(self, kernel_of: Callable[[StoredLabels], LabelKernel | None]) -> Catalog:
        return Catalog(
            [
                (one.first_id, one.last_id, one.kernel, kernel_of(labels) if labels else None)
                for one, labels in zip(self._stored, map(labels_of, self._stored), strict=True)
            ]
        )

    @lazy
    def catalog(self) -> Catalog:
        return self._catalog(lambda labels: labels.kernel)

    @property
    def pointer(self) -> Any:
        """The catalog's, for a shortcut."""
        return self.catalog.pointer

    def waiting(self, id: int) -> Waiting:
        """A string of the journal, or `KeyError`."""
        place, journal = id - self._first_waiting_id, self._manifest.journal
        if not 0 <= place < len(journal) or (one := journal[place]) is None:
            raise KeyError(id)
        return one

    @lazy
    def _waiting_by_name(self) -> dict[str, list[Named]]:
        by_name: dict[str, list[Named]] = {}
        for id, one in enumerate(self._manifest.journal, self._first_waiting_id):
            if one and (name := one[1]) is not None:
                by_name.setdefault(canonical(name), []).append((id, name, False))
        return by_name

    def _stored_rows(self, ids: list[int], with_meta: bool) -> list[Any]:
        """Up to the first id that is no live string."""
        if not self.has_old:
            return unpack_rows(self.catalog.describe(ids, with_meta))
        rows: list[Any] = []
        for catalog, some in groupby(ids, self._catalog_for):
            wanted = list(some)
            rows += (found := unpack_rows(catalog.describe(wanted, with_meta)))
            if len(found) < len(wanted):
                break
        return rows

    def _catalog_for(self, id: int) -> Catalog:
        """One that knows a string's labels, without converting all old ones."""
        segment = next((one for one in self._stored if id <= one.last_id), None)
        own = labels_of(segment) if segment else None
        kernel = own.kernel_for(id) if own else None
        recent = self._recent
        if recent is None or recent[0] is not kernel:
            catalog = self._catalog(lambda labels: kernel if labels is own else None)
            recent = self._recent = kernel, catalog
        return recent[1]

    def _rows(self, ids: Sequence[int], with_meta: bool) -> list[Any]:
        first_waiting = self._first_waiting_id
        stored = [id for id in ids if 0 <= id < first_waiting]
        rows = self._stored_rows(stored, with_meta) if stored else []
        return rows if len(rows) == len(ids) else list(self._mingled(ids, rows, with_meta))

    def _mingled(self, ids: Sequence[int], rows: list[Any], with_meta: bool) -> Iterator[Any]:
        stored = iter(rows)
        for id in ids:
            if id >= self._first_waiting_id:
                text, name, meta = self.waiting(id)
                yield (id, name, len(text), unpack_meta(meta)) if with_meta else (id, name, False)
            elif id < 0 or (row := next(stored, None)) is None:
                raise KeyError(id)
            else:
                yield row

    def describe_many(self, ids: Sequence[int]) -> list[Entry]:
        """In the order asked. An id that is no live string is a `KeyError`."""
        return list(map(make_entry, self._rows(ids, True)))

    def names(self, ids: Sequence[int]) -> list[Named]:
        """As `describe_many`, without the cost of the metadata."""
        return self._rows(ids, False)

    def look_up(self, name: str) -> list[Named]:
        """A `names.LookUp`."""
        try:
            encoded = name.encode(errors="surrogateescape")
        except UnicodeEncodeError:  # so no string has it
            return []
        return self.with_journal(self.catalog.look_up(encoded), name)

    def with_journal(self, packed: bytes, name: str) -> list[Named]:
        """What the catalog gave for a name, and what the journal has."""
        found = unpack_rows(packed)
        return found + self._waiting_by_name.get(canonical(name), [])
