"""A scope: the strings, and the bytes of them, in which matches must lie."""

import operator
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from suffixdb.ffi.matches import ANYWHERE, ID, LENGTH, OFFSET, Bounds
from suffixdb.ffi.runtime import Int64s
from suffixdb.state.filters.filter import make_filter
from suffixdb.state.view import View


class Scope(Bounds):
    """Its ids are among those that the store has given out. Some may be of removed strings."""

    __slots__ = ()

    @classmethod
    def of(cls, ids: Int64s) -> "Scope":
        """The whole of some strings, whose ids are sorted."""
        first, stop = (ids.item(0), ids.item(-1) + 1) if len(ids) else (0, 0)
        return cls(first, stop, ids=None if stop - first == len(ids) else np.ascontiguousarray(ids))

    @property
    def strings(self) -> int:
        return max(self.stop_id - self.first_id, 0) if self.ids is None else len(self.ids)

    @property
    def has_whole_strings(self) -> bool:
        return self.start == 0 and self.last == self.stop == ANYWHERE

    def whole_strings(self) -> "Scope":
        return Scope(self.first_id, self.stop_id, ids=self.ids)

    def id_array(self, some: slice = slice(None)) -> Int64s:
        if self.ids is not None:
            return self.ids[some]
        ids = range(self.first_id, self.stop_id)[some]
        return np.arange(ids.start, ids.stop)

    def _with_bytes(self, other: "Scope") -> "Scope":
        """Some of its strings, with the bounds that it sets on their bytes."""
        if self.has_whole_strings:
            return other
        start = self.start if other.first_id == self.first_id else 0
        last = self.last if other.stop_id == self.stop_id else ANYWHERE
        return Scope(other.first_id, other.stop_id, start, last, self.stop, other.ids)

    def between(self, first_id: int, stop_id: int) -> "Scope":
        """The part of it in these strings."""
        if self.ids is None:
            return self._with_bytes(Scope(max(first_id, self.first_id), min(stop_id, self.stop_id)))
        low, high = self.ids.searchsorted((first_id, stop_id)).tolist()
        return self._with_bytes(Scope.of(self.ids[low:high]))

    def narrowed(self, ids: Int64s) -> "Scope":
        """The part of it in those of its strings whose sorted ids are given."""
        return self._with_bytes(Scope.of(ids))

    def has(self, ids: Int64s) -> NDArray[np.bool_]:
        if self.ids is None:
            return (ids >= self.first_id) & (ids < self.stop_id)
        return np.equal(self.ids.take(self.ids.searchsorted(ids), mode="clip"), ids)

    def keep(self, matches: Int64s) -> Int64s:
        """Those of a table that lie in it."""
        ids, offsets = matches[:, ID], matches[:, OFFSET]
        inside = self.has(ids)
        if not self.has_whole_strings:
            inside &= (ids != self.first_id) | (offsets >= self.start)
            inside &= (ids != self.stop_id - 1) | (offsets <= self.last)
            inside &= offsets + matches[:, LENGTH] <= self.stop
        return matches.compress(inside, axis=0)


def _as_id(id: Any) -> int:
    if isinstance(id, bool):
        raise TypeError
    return operator.index(id)


def _scope_of_ids(ids: Collection[Any], count: int) -> Scope:
    """`count` ids have been given out."""
    if isinstance(ids, range):
        ids = ids if ids.step > 0 else ids[::-1]
        ids = range(max(ids.start, ids.start % ids.step), min(ids.stop, count), ids.step)
        if not ids or ids.step == 1 or len(ids) == 1:
            return Scope(ids[0], ids[-1] + 1) if ids else Scope(0, 0)
        return Scope.of(np.arange(ids[0], ids[-1] + 1, ids.step))
    if isinstance(ids, np.ndarray) and ids.dtype.kind in "iu" and ids.ndim == 1:
        known = ids[(ids >= 0) & (ids < count)].astype(np.int64)
    else:
        known = np.array([id for id in map(_as_id, ids) if 0 <= id < count], np.int64)
    return Scope.of(known if (known[1:] > known[:-1]).all() else np.unique(known))


def _within(view: View, within: Any) -> Scope:
    """An id that is unknown or removed holds no match."""
    count = view.manifest.next_id
    if isinstance(within, str | bytes | bytearray | Mapping):
        raise TypeError
    is_one = isinstance(within, tuple) or getattr(within, "ndim", None) == 0
    if isinstance(within, Collection) and not is_one:
        return _scope_of_ids(within, count)
    id, start, stop = within if isinstance(within, tuple) else (within, None, None)
    scope = _scope_of_ids(range(id := _as_id(id), id + 1), count)
    if start is None and stop is None:
        return scope
    length = view.lengths(np.array([id])).item() if scope.strings else 0
    start, stop, _ = slice(start, stop).indices(max(length, 0))
    return Scope(scope.first_id, scope.stop_id, start, stop=stop)


def parse_scope(view: View, options: Mapping[str, Any]) -> Scope | None:
    """What `within`, `where` and `glob` leave. None if none of them is given."""
    within, scope = options.get("within"), None
    if within is not None:
        try:
            scope = _within(view, within)
        except (TypeError, ValueError):
            raise TypeError(
                "within must be an id, a range, list, set or array of ids, or (id, start, stop), "
                f"not {within!r:.60}"
            ) from None
    if (labels := make_filter(options.get("where"), options.get("glob"))) is None:
        return scope
    ids = view.passing(labels)
    if scope is None:
        return Scope.of(ids)
    return scope.narrowed(ids[scope.has(ids)]) if scope.strings else scope
