"""Giving text back: whole strings, stretches of them, and the contexts of hits."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from suffixdb.algorithms.indexes.registry import COPY
from suffixdb.algorithms.parts import decoding
from suffixdb.algorithms.stretches import SHARE_BYTES, chunks, expand, group
from suffixdb.algorithms.workspace import Workspace
from suffixdb.errors import CorruptStoreError
from suffixdb.ffi.reading import split
from suffixdb.ffi.runtime import Bytes, Int64s
from suffixdb.queries.query import Query
from suffixdb.queries.room import require_room
from suffixdb.results import Context, Hits
from suffixdb.state.view import View

FIRST_BATCH_BYTES, BATCH_BYTES = 1 << 16, 1 << 24
STRINGS_CUT_AT_ONCE = 512
STRING_BYTES = 64
"""What a string counts for in a batch besides its length."""
CONTEXT_BYTES = 400
"""What a context's Python objects take besides its text."""
_LONGEST_CHARACTER = 4


def extract(view: View, id: int, bounds: slice, workspace: Workspace) -> bytes:
    start, stop, _ = bounds.indices(view.length(id))
    if stop - start <= SHARE_BYTES and not view.has_cuts:
        segment = view.segment_of(id)
        string = segment.kernel.strings_between(id, id + 1)[0]
        return segment.kernel.text(string, start, max(start, stop))
    ids, starts, stops = np.array([[id], [start], [max(start, stop)]], np.int64)
    return view.read(ids, starts, stops, workspace)[0].tobytes()


def _slices(text: bytes, starts: Int64s, stops: Int64s) -> Iterator[bytes]:
    return map(text.__getitem__, map(slice, starts.tolist(), stops.tolist()))


def whole_strings(view: View, wanted: list[int], workspace: Workspace) -> list[bytes]:
    """In the order asked. An id that is no live string is a `KeyError`."""
    ids = np.array([id if 0 <= id < view.manifest.next_id else -1 for id in wanted], np.int64)
    lengths = view.lengths(ids)
    if len(ids) and lengths.min() < 0:
        raise KeyError(wanted[lengths.argmin()])
    strings: list[bytes] = []
    for some in group(lengths + STRING_BYTES, BATCH_BYTES):
        sizes = lengths[some]
        strings += view.read_each(ids[some], np.zeros_like(sizes), sizes, workspace)
    return strings


def _cut_as_taken(
    ids: Int64s, text: Bytes, starts: Int64s
) -> Iterator[Iterator[tuple[int, bytes]]]:
    """A few at a time, so that each object is still in the cache when it is used."""
    for some in chunks(len(ids), STRINGS_CUT_AT_ONCE):
        end = starts.item(some.stop) if some.stop < len(ids) else len(text)
        yield zip(ids[some].tolist(), split(text[:end], starts[some]), strict=True)


def item_batches(view: View, workspace: Workspace) -> Iterator[Iterator[tuple[int, bytes]]]:
    """A small batch first, so that a look at the first string does not wait for megabytes."""
    size = FIRST_BATCH_BYTES
    for pieces in chain.from_iterable(segment.pieces() for segment in view.segments):
        ids, lengths = pieces.ids, pieces.lengths
        if view.has_cuts:
            lengths = view.lengths(ids := ids[pieces.offsets == 0])
        weights, start = (lengths + STRING_BYTES).cumsum(), 0
        while start < len(ids):
            stop = int(weights.searchsorted(size + (weights[start - 1] if start else 0))) + 1
            some, sizes, start = ids[start:stop], lengths[start:stop], stop
            text, starts = view.read(some, np.zeros_like(sizes), sizes, workspace)
            yield chain.from_iterable(_cut_as_taken(some, text, starts))
            if size < BATCH_BYTES <= 4 * size:
                view.environment.read_ahead()
            size = min(4 * size, BATCH_BYTES)


def _read_round(query: Query, ids: Int64s, starts: Int64s, stops: Int64s) -> tuple[Bytes, Int64s]:
    """As `View.read`; or from the index in use, or RoSA's copy, if there is no `text` index."""
    view, workspace, kind = query.view, query.workspace, query.using or "rosa"
    if kind not in view.manifest.indexes or COPY in view.manifest.indexes:
        return view.read(ids, starts, stops, workspace)
    sizes = stops - starts
    targets = sizes.cumsum() - sizes
    text = np.zeros(sizes.sum(), np.uint8)
    for segment, stretches in view.stretches(ids, starts, stops, targets):
        if kind not in segment.index_parts:
            segment.walk(stretches, text, workspace)
            continue
        for share in stretches.shares():
            items, steps = expand(share.stops - share.starts)
            with decoding(f"the text of a {kind} index"):
                read = segment.index(kind).extract(share.strings, share.starts, share.stops)
            text[share.targets[items] + steps] = np.frombuffer(read, np.uint8)
    return text, targets


def _character_around(
    text: Bytes, at: Int64s, lows: Int64s, highs: Int64s
) -> tuple[Int64s, Int64s]:
    """The bounds of the UTF-8 character that each position falls inside; else the position."""
    starts, stops = at.copy(), at.copy()
    for back in range(1, _LONGEST_CHARACTER):
        first = at - back
        lead = text.take(first, mode="clip")
        size = np.where(lead > 0xF4, 0, 2 * (lead >= 0xC2) + (lead >= 0xE0) + (lead >= 0xF0))
        inside = (first >= lows) & (size > back) & (first + size <= highs)
        for step in range(1, _LONGEST_CHARACTER):
            inside &= (step >= size) | (text.take(first + step, mode="clip") & 0xC0 == 0x80)
        starts[inside], stops[inside] = first[inside], (first + size)[inside]
    return starts, stops


def contexts(query: Query, hits: Hits, width: int) -> list[Context]:
    if not len(hits):
        return []
    ids, offsets, lengths = hits.ids, hits.offsets, hits.lengths
    totals = query.view.lengths(ids)
    if ((offsets < 0) | (offsets + lengths > totals)).any():
        raise CorruptStoreError("the store is damaged: a hit lies outside its string")
    width = min(width, int(totals.max()))
    # A little more than `width`, to see whether its edge falls inside a character.
    reach = width + _LONGEST_CHARACTER - 1 if width else 0
    starts, stops = np.maximum(offsets - reach, 0), np.minimum(offsets + lengths + reach, totals)
    require_room(len(hits), CONTEXT_BYTES + 3 * int((stops - starts).mean()))
    text, lows = _read_round(query, ids, starts, stops)
    highs, begins = lows + stops - starts, lows + offsets - starts
    ends = begins + lengths
    firsts, lasts = np.maximum(begins - width, lows), np.minimum(ends + width, highs)
    if len(text) and text.max() >= 0x80:
        firsts = np.minimum(_character_around(text, firsts, lows, highs)[1], begins)
        lasts = np.maximum(_character_around(text, lasts, lows, highs)[0], ends)
    data = text.tobytes()
    texts = _slices(data, firsts, begins), _slices(data, begins, ends), _slices(data, ends, lasts)
    return list(map(Context, ids.tolist(), offsets.tolist(), *texts))
