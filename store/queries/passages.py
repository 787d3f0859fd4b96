"""Reading the whole lines that some places of stored strings lie in.

Where a line ends is not stored, so a margin is read on each side of a place, and a wider one where
that holds too few line feeds.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.runtime import Bytes, Int64s
from suffixdb.state.view import View

LINE_FEED = ord("\n")
LINE_BYTES = 72
"""The first guess at how far it is to the end of a line."""
_GROWTH = 6
BYTES_AT_ONCE = 1 << 22
"""More is read at once only for a single place."""


class Places(NamedTuple):
    """Ranges of offsets in live strings, in order: each from `firsts` up to and with `lasts`."""

    ids: Int64s
    firsts: Int64s
    lasts: Int64s

    def select(self, some: Any) -> "Places":
        return Places(self.ids[some], self.firsts[some], self.lasts[some])


class Passages(NamedTuple):
    """Runs of whole lines, in order and apart, with their endings."""

    ids: Int64s
    offsets: Int64s
    """Where each begins in its string."""
    numbers: Int64s
    """Of each one's first line, if they were asked for."""
    text: Bytes
    starts: Int64s
    stops: Int64s
    """Where each lies in `text`, which holds other bytes too."""


def merge_ranges(ids: Int64s, starts: Int64s, stops: Int64s) -> tuple[Int64s, Int64s, Int64s]:
    """Joins ranges that touch, of which the starts and the stops rise in each string.

    Gives the first and the last range of each group, and the group of each range.
    """
    begins = np.ones(len(ids), np.bool_)
    begins[1:] = (ids[1:] != ids[:-1]) | (starts[1:] > stops[:-1])
    firsts = np.flatnonzero(begins)
    return firsts, np.append(firsts[1:], len(ids)) - 1, begins.cumsum() - 1


def next_line_start(view: View, id: int, first: int, last: int) -> int:
    """Where the first line begins from `first`, which is not 0. Beyond `last` if none does."""
    at, margin, ids = first - 1, LINE_BYTES, np.array([id])
    points, feeds = view.line_points(ids.repeat(2), np.array([at, last]))
    if feeds[0] == feeds[1]:
        at = max(at, points.item(1))
    while at < last:
        stop = min(at + margin, last)
        text, _ = view.read(ids, np.array([at]), np.array([stop]), None)
        if (found := text.tobytes().find(b"\n")) >= 0:
            return at + found + 1
        at, margin = stop, min(margin * _GROWTH, BYTES_AT_ONCE)
    return last + 1


_BEGIN, _END, _OWN_END = range(3)
"""The edges of a place's lines: before the first, after the last, and after its own."""


class PassageReader:
    """Reads the lines of places that come in order, with `before` and `after` more.

    A place's own lines are given once. Those after them may come again with a later place.
    """

    def __init__(
        self,
        view: View,
        workspace: Workspace | None,
        *,
        before: int = 0,
        after: int = 0,
        numbered: bool = False,
    ) -> None:
        self._view, self._workspace, self._numbered = view, workspace, numbered
        self._before, self._after = (min(n, view.manifest.text_bytes) for n in (before, after))
        self._id, self._offset, self._number = -1, 0, 1
        """Where the line after the last place's own begins. Nothing before it is read again."""

    def read(self, places: Places) -> Iterator[Passages]:
        """The passages, a bounded share at a time. An empty string has an empty one."""
        at_once = len(places.ids)
        while len(places.ids):
            if places.ids[0] <= self._id:
                is_new = (places.ids == self._id) & (places.lasts >= max(self._offset, 1))
                places = places.select(is_new | (places.ids > self._id))
            if len(places.ids):
                count, passages = self._read_some(places.select(slice(at_once)))
                yield passages
                places, at_once = places.select(slice(count, None)), 2 * count

    def _read_some(self, places: Places) -> tuple[int, Passages]:
        """Those of the first so many places."""
        count, lengths = len(places.ids), self._view.lengths(places.ids)
        offsets, numbers = np.empty((2, 3, count), np.int64)
        shifts, texts = np.empty(count, np.int64), list[Bytes]()
        waiting, margin = np.arange(count), LINE_BYTES
        while len(waiting):
            text, shift, edges, found = self._try(places.select(waiting), lengths[waiting], margin)
            if len(found) < len(waiting):
                count, waiting = waiting.item(len(found)), waiting[: len(found)]
            offsets[:, waiting], numbers[:, waiting] = edges
            shifts[waiting] = shift + sum(map(len, texts))
            if found.any():
                texts.append(text)
            waiting, margin = waiting[~found], margin * _GROWTH
        ids, offsets, numbers = places.ids[:count], offsets[:, :count], numbers[:, :count]
        self._id = ids.item(-1)
        self._offset, self._number = offsets.item(_OWN_END, -1), numbers.item(_OWN_END, -1)
        overlaps = np.flatnonzero(
            (ids[1:] == ids[:-1]) & (offsets[_BEGIN, 1:] < offsets[_END, :-1])
        )
        for table in offsets, numbers:
            table[_BEGIN, overlaps + 1] = table[_END, overlaps]
        kept = np.flatnonzero((offsets[_BEGIN] < offsets[_END]) | (lengths[:count] == 0))
        begins, ends, shifts = offsets[_BEGIN, kept], offsets[_END, kept], shifts[kept]
        text = texts[0] if len(texts) == 1 else np.concatenate(texts)
        firsts = numbers[_BEGIN, kept]
        return count, Passages(ids[kept], begins, firsts, text, begins + shifts, ends + shifts)

    def _windows(self, places: Places, lengths: Int64s, margin: int) -> tuple[Int64s, ...]:
        """For each place: the least offset that may be read, and a start, its line and a stop."""
        ids, firsts, lasts = places
        floors = np.where(ids == self._id, self._offset, 0)
        behind, ahead = (min(margin * (1 + n), 1 << 60) for n in (self._before, self._after))
        starts, numbers = np.maximum(firsts - behind, 0), np.ones(len(ids), np.int64)
        if self._numbered:
            # The way back to where the line feeds are counted is part of the margin.
            starts, feeds = self._view.line_points(ids, np.maximum(firsts - behind // 2, 0))
            numbers += feeds
        numbers[(starts <= floors) & (floors > 0)] = self._number
        return floors, np.maximum(starts, floors), numbers, np.minimum(lasts + ahead, lengths)

    def _try(
        self, places: Places, lengths: Int64s, margin: int
    ) -> tuple[Bytes, Int64s, tuple[Int64s, Int64s], NDArray[np.bool_]]:
        """Read round as many places as fit. Gives the text, and for each of them what takes its
        offsets to the text's, the offsets and numbers of its edges, and whether it found those."""
        floors, starts, numbers, stops = self._windows(places, lengths, margin)
        heads, tails, groups = merge_ranges(places.ids, starts, stops)
        sizes = stops[tails] - starts[heads]
        if sizes.sum() > BYTES_AT_ONCE:
            so_far = (sizes.cumsum() - stops[tails])[groups] + stops
            fit = slice(so_far.searchsorted(max(BYTES_AT_ONCE, so_far[0]), "right"))
            places, floors, lengths = places.select(fit), floors[fit], lengths[fit]
            heads, tails, groups = merge_ranges(places.ids, starts[fit], stops[fit])
        starts, stops, numbers = starts[heads], stops[tails], numbers[heads]
        text, targets = self._view.read(places.ids[heads], starts, stops, self._workspace)
        breaks = np.append(np.flatnonzero(text == LINE_FEED), len(text)) + 1
        shifts = (targets - starts)[groups]
        lows = breaks.searchsorted(targets, "right")
        lows, highs = lows[groups], np.append(lows[1:], len(breaks) - 1)[groups]
        own_ends = breaks.searchsorted(places.lasts + shifts, "right")
        begins = breaks.searchsorted(np.maximum(places.firsts, floors) + shifts, "right") - 1
        wanted = np.array([begins - self._before, own_ends + self._after, own_ends])
        starts, stops = starts[groups], stops[groups]
        offsets = np.where(wanted < lows, starts, breaks.take(wanted, mode="clip") - shifts)
        offsets = np.where(wanted < highs, offsets, stops)
        lines = numbers[groups] + np.minimum(np.maximum(wanted + 1, lows), highs) - lows
        found = (wanted[_BEGIN] >= lows) | (starts == floors)
        found &= (wanted[_END] < highs) | (stops == lengths)
        return text, shifts, (offsets, lines), found
