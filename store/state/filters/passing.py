"""Which live strings pass a filter.

Answers are remembered for what they depend on, so that a commit spoils only those that it changes:
for a segment's labels, for its removals, and for a whole view.
"""

from collections.abc import Callable, Sequence
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.ffi.labels import NAMINGS, filter_metas
from suffixdb.ffi.runtime import Int64s
from suffixdb.state.filters.filter import Filter, compiled_globs
from suffixdb.state.labels.chunks import Chunk
from suffixdb.state.labels.stored import are_live, labels_of
from suffixdb.state.labels.values import NIL
from suffixdb.storage.manifest import Manifest

_MOST_ANSWERS, _MOST_IDS = 256, 1 << 19
_NO_IDS = np.empty(0, np.int64)


class Answers:
    """The ids that passed some recent filters, read-only. When they are many, all are dropped."""

    def __init__(self) -> None:
        self._ids: dict[Filter, Int64s] = {}
        self._size = 0

    def get(self, filter: Filter, compute: Callable[[Filter], Int64s]) -> Int64s:
        ids = self._ids.get(filter)
        if ids is None:
            ids = compute(filter)
            ids.flags.writeable = False
            size = len(ids) + len(filter.conditions) // 8
            if len(self._ids) >= _MOST_ANSWERS or self._size + size > _MOST_IDS:
                self._ids, self._size = {}, 0
            self._ids[filter] = ids
            self._size += size
        return ids


_answers: WeakKeyDictionary[object, Answers] = WeakKeyDictionary()


def _answers_of(owner: object) -> Answers:
    return _answers.get(owner) or _answers.setdefault(owner, Answers())


def _join(some: Sequence[Int64s]) -> Int64s:
    some = [ids for ids in some if len(ids)]
    return some[0] if len(some) == 1 else np.concatenate([_NO_IDS, *some])


def _all_but(segment: Segment, failing: Int64s) -> Int64s:
    """Of the strings that begin in a segment."""
    if segment.last_id - segment.first_id + 1 == segment.strings and not segment.cuts:
        ids = np.arange(segment.first_id, segment.last_id + 1)
    else:
        ids = _join([some.ids[some.offsets == 0] for some in segment.pieces(dead_too=True)])
    return np.setdiff1d(ids, failing, assume_unique=True) if len(failing) else ids


def _globbed(chunk: Chunk, globs: tuple[str, ...], passing: bool) -> Int64s:
    keeps, ids, names = compiled_globs(globs).keeps, chunk.ids(), chunk.names()
    suffixes = [
        f":{id - naming}" if type(naming) is int else ""
        for id, naming in zip(ids.tolist(), chunk.column(NAMINGS), strict=True)
    ]
    chosen: Int64s = ids[np.fromiter(map(keeps, names, suffixes), np.bool_, len(ids)) == passing]
    return chosen


def _in_part(segment: Segment, filter: Filter) -> Int64s:
    """Removed strings too. If strings without labels pass, it finds those that fail."""
    conditions, globs = filter
    if conditions and globs:
        each = [_with_removed(segment, one) for one in (Filter(conditions, ()), Filter(b"", globs))]
        return np.intersect1d(each[0], each[1], assume_unique=True)
    labels = labels_of(segment)
    if conditions:
        by_default = bool(filter_metas([NIL], conditions)[0])
        ids = labels.kernel.filter(conditions, not by_default) if labels else _NO_IDS
    else:
        by_default = compiled_globs(globs).keeps_unmatched
        chunks = labels.chunks() if labels else ()
        ids = _join([_globbed(chunk, globs, not by_default) for chunk in chunks])
    return _all_but(segment, ids) if by_default else ids


def _with_removed(segment: Segment, filter: Filter) -> Int64s:
    return _answers_of(segment.part).get(filter, partial(_in_part, segment))


def _in_segment(segment: Segment, filter: Filter) -> Int64s:
    def live(filter: Filter) -> Int64s:
        ids = _with_removed(segment, filter)
        return ids[are_live(segment, ids)]

    if not segment.dead_rows:
        return _with_removed(segment, filter)
    return _answers_of(segment.kernel.dead).get(filter, live)


def _in_journal(manifest: Manifest, filter: Filter) -> Int64s:
    journal, (conditions, globs) = manifest.journal, filter
    if not journal:
        return _NO_IDS
    passes = np.fromiter(map(bool, journal), np.bool_, len(journal))
    if conditions:
        passes &= filter_metas([(one and one[2]) or NIL for one in journal], conditions)
    if globs:
        passes &= [compiled_globs(globs).keeps(one[1] if one else None) for one in journal]
    return manifest.first_waiting_id + passes.nonzero()[0]


def passing_ids(stored: Sequence[Segment], manifest: Manifest, filter: Filter) -> Int64s:
    """The ascending ids of the live strings that pass, in some segments and a journal."""
    return _join([*(_in_segment(one, filter) for one in stored), _in_journal(manifest, filter)])
