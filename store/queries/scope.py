"""`within=`: the part of a store in which matches must wholly lie."""

import operator
from bisect import bisect_left
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.indexes.base import Region
from suffixdb.ffi.runtime import Int64s
from suffixdb.state.view import View

_ANYWHERE = 1 << 62


class Scope(NamedTuple):
    """Bytes `start` up to `stop` of some strings. Only a single string is ever cut short."""

    ids: range
    """Ascending, and among those that the store has given out."""
    start: int = 0
    stop: int = _ANYWHERE

    @property
    def cuts_short(self) -> bool:
        return self.stop != _ANYWHERE

    def id_array(self) -> Int64s:
        return np.arange(self.ids.start, self.ids.stop, self.ids.step, dtype=np.int64)

    def has(self, ids: Int64s) -> NDArray[np.bool_]:
        first, stop, step = self.ids.start, self.ids.stop, self.ids.step
        keep = (ids >= first) & (ids < stop)
        return keep if step == 1 else keep & ((ids - first) % step == 0)

    def holds(self, ids: Int64s, offsets: Int64s, lengths: Int64s | int) -> NDArray[np.bool_]:
        return self.has(ids) & (offsets >= self.start) & (offsets + lengths <= self.stop)

    def between(self, first_id: int, stop_id: int) -> "Scope":
        """The part of it in these strings."""
        return self._replace(
            ids=self.ids[slice(*(bisect_left(self.ids, id) for id in (first_id, stop_id)))]
        )

    def meets(self, segment: Segment) -> bool:
        return (
            bool(self.ids)
            and self.ids.start <= segment.last_id
            and segment.first_id < self.ids.stop
        )

    def covers(self, segment: Segment) -> bool:
        ids = self.ids
        whole = self.start == 0 and self.stop == _ANYWHERE and ids.step == 1
        return whole and ids.start <= segment.first_id and segment.last_id < ids.stop

    def region(self, segment: Segment, length: int) -> Region:
        """Where in a segment such a match can start. With a step, other strings are there too."""
        first_id, stop_id, last_start = self.ids.start, self.ids.stop, self.stop - length
        if self.stop == _ANYWHERE:
            first, stop = segment.kernel.strings_between(first_id, stop_id)
            return Region((first, 0), (stop, 0))
        offsets = np.array((0, max(last_start + 1, 0)))
        first, stop = segment.kernel.find_strings(np.full(2, first_id), offsets).tolist()
        pieces = segment.describe(np.arange(first, stop, dtype=np.uint32))
        first += int((pieces.offsets + pieces.lengths).searchsorted(self.start + length))
        if first >= stop or last_start < self.start:
            return Region((0, 0), (0, 0))
        start = max(self.start - pieces.offsets.item(first - stop), 0)
        end = min(last_start + 1 - pieces.offsets.item(-1), pieces.lengths.item(-1))
        return Region((first, start), (stop - 1, end))


def _clip(ids: range, count: int) -> range:
    ids = ids if ids.step > 0 else ids[::-1]
    start = ids.start if ids.start >= 0 else ids.start % ids.step
    ids = range(start, min(ids.stop, count), ids.step)
    return range(ids[0], ids[-1] + 1, ids.step if len(ids) > 1 else 1) if ids else range(0)


def parse_scope(view: View, within: Any) -> Scope | None:
    """An id that is unknown or removed holds no match."""
    if within is None:
        return None
    if type(within) is int and 0 <= within < view.manifest.next_id:
        return Scope(range(within, within + 1))
    if isinstance(within, range):
        return Scope(_clip(within, view.manifest.next_id))
    try:
        id, start, stop = within if isinstance(within, tuple) else (within, None, None)
        if isinstance(id, bool):
            raise TypeError
        id = operator.index(id)
        ids = _clip(range(id, id + 1), view.manifest.next_id)
        if start is None and stop is None:
            return Scope(ids)
        length = view.lengths(np.array([id])).item() if ids else 0
        return Scope(ids, *slice(start, stop).indices(max(length, 0))[:2])
    except (TypeError, ValueError):
        raise TypeError(
            f"within must be an id, a range of ids or (id, start, stop), not {within!r:.60}"
        ) from None
