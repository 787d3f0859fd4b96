"""Regular expressions. Their seeds come from exact counts, and RE2 verifies the text.

Which matches are hits depends on the whole line, so a hit is found in one of two ways.

- *By line:* the lines are read whole. A line belongs to the part of a string in which it begins.
- *By window,* for short matches in longer lines: only the bytes round the candidates are read. A
  search that starts inside a line may take a match that an earlier hit overlaps. But after a gap
  without hits as long as the longest match, it agrees with the search from the line's start.
"""

from collections.abc import Iterator

import numpy as np

from suffixdb.algorithms.inexact.tables import best_at_each_start, first_in_each_string, joined
from suffixdb.algorithms.lazy import lazy
from suffixdb.algorithms.regex.expression import MARGIN, Expression
from suffixdb.algorithms.regex.seeds import choose_seeds
from suffixdb.algorithms.stretches import group
from suffixdb.ffi.inexact import Candidates
from suffixdb.ffi.matches import HITS, ID, LENGTH, OFFSET, PATTERN
from suffixdb.ffi.plain_lines import PlainLines
from suffixdb.ffi.runtime import Int64s
from suffixdb.queries import costs
from suffixdb.queries.arguments import as_pattern, as_patterns
from suffixdb.queries.matchers.base import Matcher, Seeds
from suffixdb.queries.matchers.literal import Literal
from suffixdb.queries.passages import (
    BYTES_AT_ONCE,
    LINE_BYTES,
    PassageReader,
    Places,
    merge_ranges,
    next_line_start,
)
from suffixdb.queries.portion import Portion
from suffixdb.queries.query import Query
from suffixdb.queries.scope import Scope
from suffixdb.values import Text

_LOOK_BACK = 8
"""How many times further back a gap is looked for, each time that none is found."""


class Regex(Matcher):
    """Takes the flags `word`, `empty` and `once` of `Expression`."""

    byte_price = costs.REGEX_BYTE
    by_line = True

    def __init__(self, query: Query, patterns: list[Text], **flags: bool) -> None:
        self._query, self._view, self.size = query, query.view, len(patterns)
        flags["ignore_case"] = query.likeness.ignore_case
        typed = ((one, as_pattern(one)) for one in patterns)
        self._expressions = [
            Expression(one if isinstance(one, str) else raw, **flags) for one, raw in typed
        ]
        self._resumes: dict[int, tuple[int, int, int]] = {}
        """By pattern: an id, an offset before which its hits are known, and where the search goes
        on from there. Text without gaps is then not read again and again from its start."""

    def _count(self, strings: list[bytes]) -> Int64s:
        counts = np.empty(len(strings), np.int64)
        self._view.searcher.count(as_patterns([*strings]), counts)
        return counts

    @lazy
    def _line_bytes(self) -> float:
        manifest = self._view.manifest
        return manifest.text_bytes / max(self._count([b"\n"]).item() + manifest.strings, 1)

    def _by_window(self, pattern: int) -> bool:
        reach = self._expressions[pattern].reach
        if self._expressions[pattern].is_hit_if_empty or reach == np.inf:
            return False
        return reach <= LINE_BYTES / 2 or reach <= self._line_bytes

    @lazy
    def pieces(self) -> list[dict[bytes, int] | None]:
        """By pattern: its seeds with their hits in the whole store, if it has usable ones."""
        view, portion = self._view, Portion(self._view, self._query.scope)
        if not portion.segments:
            return [None] * self.size
        hit = costs.locating(portion.segments[0], False) + view.read_cost(2 * LINE_BYTES)
        scan = view.read_cost(portion.size) + portion.size * self.byte_price + costs.FIRST_PORTION
        price = (costs.SEED + costs.SEED_IN_SEGMENT * len(view.segments)) / hit
        chosen = [
            choose_seeds(one.tree, self._count, price, scan / hit) for one in self._expressions
        ]
        # Seeds that are dearer than a scan are not offered, even for a part of the scope.
        most = scan / hit * sum(segment.rows for segment in view.segments) / portion.rows
        return [None if sum((seeds or {}).values()) > most else seeds for seeds in chosen]

    def seeds(self) -> Seeds | None:
        return self._seeds

    @lazy
    def _seeds(self) -> Seeds | None:
        """A candidate is the place of a seed. `verify` knows how far from it a hit may start."""
        usable = np.array([pieces is not None for pieces in self.pieces])
        if not usable.any():
            return None
        strings: list[Text] = [seed for pieces in self.pieces for seed in pieces or ()]
        owners = np.repeat(np.arange(self.size), [len(pieces or ()) for pieces in self.pieces])
        widths = [
            3 * one.reach if self._by_window(pattern) else 2 * max(LINE_BYTES, self._line_bytes)
            for pattern, one in enumerate(self._expressions)
        ]
        nothing = np.zeros(len(strings), np.int64)
        matcher = Literal(self._view, as_patterns(strings))
        return Seeds(matcher, owners, nothing, nothing, usable, float(np.mean(widths)))

    def verify(
        self, candidates: Candidates, patterns: Int64s, scope: Scope, fold: bool, depth: int = 0
    ) -> Int64s:
        tables = map(self._allowed, self._tables(candidates, patterns.tolist(), scope, depth))
        kept = list(map(first_in_each_string, tables) if fold else tables)
        return best_at_each_start(joined(kept)) if kept[1:] else joined(kept)

    def _tables(
        self, candidates: Candidates, patterns: list[int], scope: Scope, depth: int
    ) -> Iterator[Int64s]:
        """Each is of one pattern, and in text order."""
        ids, firsts, lasts, owners = candidates
        if firsts is None or lasts is None:
            yield from self._scan(ids, patterns, scope, depth)
        elif owners is None:
            places = Places(ids, firsts, np.minimum(lasts, self._view.lengths(ids)))
            for found in (table for one in patterns for table in self._in_places(one, places)):
                at = ids.searchsorted(found[:, ID])
                yield found[(firsts[at] <= found[:, OFFSET]) & (found[:, OFFSET] <= lasts[at])]
        else:
            for pattern in dict.fromkeys(owners.tolist()):
                seeds = Places(ids, firsts, lasts).select(owners == pattern)
                yield from self._round_seeds(pattern, seeds, scope)

    def _allowed(self, matches: Int64s) -> Int64s:
        """`within` and `anchor` choose among the hits of whole lines."""
        scope, anchor = self._query.scope, self._query.likeness.anchor
        if not scope.has_whole_strings:
            matches = scope.keep(matches)
        if anchor in ("start", "whole"):
            matches = matches[matches[:, OFFSET] == 0]
        if anchor in ("end", "whole"):
            ends = matches[:, OFFSET] + matches[:, LENGTH]
            matches = matches[ends == self._view.lengths(matches[:, ID].copy())]
        return matches

    def _scan(self, ids: Int64s, patterns: list[int], scope: Scope, depth: int) -> Iterator[Int64s]:
        lengths = self._view.lengths(ids)
        ids, lengths = ids[lengths >= 0], lengths[lengths >= 0]
        first_only = depth > 0 and scope.has_whole_strings and not self._query.likeness.anchor
        if first_only and lengths.sum() > 4 * depth * len(ids):
            tops = Places(ids, np.zeros_like(ids), np.minimum(lengths, depth))
            for pattern in patterns:
                found = best_at_each_start(joined(self._in_places(pattern, tops, first_only=True)))
                yield found
                is_left = ~np.isin(tops.ids, found[:, ID])
                tops, ids, lengths = tops.select(is_left), ids[is_left], lengths[is_left]
        firsts = np.where(ids == scope.first_id, scope.start, 0)
        lasts = np.minimum(np.where(ids == scope.stop_id - 1, scope.last, scope.stop), lengths)
        is_whole = (firsts == 0) & (np.minimum(lasts, scope.stop) == lengths)
        is_whole &= lengths <= BYTES_AT_ONCE
        whole, sizes = ids[is_whole], lengths[is_whole]
        for some in group(sizes, BYTES_AT_ONCE):
            zeros = np.zeros_like(whole[some])
            plain = self._read(whole[some], zeros, sizes[some])
            for pattern in patterns:
                yield from self._hits(pattern, plain, whole[some], zeros, first_only)
        parts = Places(ids, firsts, np.minimum(lasts, scope.stop)).select(~is_whole)
        for id, first, last in zip(*(column.tolist() for column in parts), strict=True):
            for pattern in patterns:
                yield from self._in_part(pattern, id, first, last, first_only)

    def _in_part(
        self, pattern: int, id: int, start: int, end: int, first_only: bool
    ) -> Iterator[Int64s]:
        """The hits that belong to the offsets of one string from `start` to `end`."""
        for first in range(start, end + 1, BYTES_AT_ONCE):
            last = min(first + BYTES_AT_ONCE - 1, end)
            if (first := self._first_owned(pattern, id, first, last)) <= last:
                places = Places(*np.array([[id], [first], [last]]))
                for found in self._in_places(pattern, places, first_only, on_threads=True):
                    yield found
                    if first_only and len(found):
                        return

    def _first_owned(self, pattern: int, id: int, first: int, last: int) -> int:
        """By line, the rest of a line that began earlier has been searched already."""
        if first <= self._query.scope.start or self._by_window(pattern):
            return first
        return next_line_start(self._view, id, first, last)

    def _round_seeds(self, pattern: int, seeds: Places, scope: Scope) -> Iterator[Int64s]:
        ids, firsts, lasts = seeds
        if self._by_window(pattern):
            firsts = np.maximum(firsts - int(self._expressions[pattern].tree.longest), 0)
        if scope.start and ids[0] == scope.first_id:
            is_cut = ids == scope.first_id
            first = self._first_owned(pattern, scope.first_id, scope.start, int(lasts[is_cut][-1]))
            firsts = np.where(is_cut, np.maximum(firsts, first), firsts)
        lasts = np.minimum(lasts, scope.stop)
        return self._in_places(pattern, Places(ids, firsts, lasts).select(firsts <= lasts))

    def _in_places(
        self, pattern: int, places: Places, first_only: bool = False, on_threads: bool = False
    ) -> Iterator[Int64s]:
        """By line, the hits of the places' lines. By window, those that start in the places."""
        if self._by_window(pattern):
            yield from self._in_windows(pattern, places, first_only)
            return
        workspace = self._query.workspace
        for some in PassageReader(self._view, workspace if on_threads else None).read(places):
            plain = PlainLines(some.text, some.starts, some.stops, workspace.array)
            yield from self._hits(pattern, plain, some.ids, some.offsets, first_only)

    def _in_windows(self, pattern: int, places: Places, first_only: bool) -> Iterator[Int64s]:
        if not len(places.ids):
            return
        reach = int(self._expressions[pattern].reach)
        heads, tails, _ = merge_ranges(places.ids, places.firsts, places.lasts + 2 * reach)
        ids, firsts, lasts = places.ids[heads], places.firsts[heads], places.lasts[tails]
        starts, stops = np.maximum(firsts - reach, 0), lasts + reach
        plain = self._read(ids, starts, np.minimum(stops, self._view.lengths(ids)))
        windows, offsets, lengths = self._expressions[pattern].find(plain, first_only=first_only)
        offsets += starts[windows]
        is_unsure = np.zeros(len(ids), np.bool_)
        is_unsure[windows[offsets < firsts[windows]]] = True
        kept = ~is_unsure[windows] & (offsets <= lasts[windows])
        yield _table(pattern, ids[windows[kept]], offsets[kept], lengths[kept])
        for at in np.flatnonzero(is_unsure).tolist():
            yield self._from_a_gap(pattern, ids.item(at), firsts.item(at), lasts.item(at))

    def _from_a_gap(self, pattern: int, id: int, first: int, last: int) -> Int64s:
        """The hits that start from `first` to `last`, where earlier ones may run into them."""
        expression, ids = self._expressions[pattern], np.array([id])
        back = reach = int(expression.reach)
        stops = np.array([min(last + reach, self._view.length(id))])
        done_id, done, known = self._resumes.get(pattern, (id, 0, 0))
        known = known if done_id == id and done <= first else 0
        while True:
            back *= _LOOK_BACK
            begin = max(first - back, known)
            start = max(min(begin, first) - MARGIN, 0)
            text, _ = self._view.read(ids, np.array([start]), stops, None)
            line = text[: first - start].tobytes().rfind(b"\n") + 1
            bounds = np.array([line, len(text)])
            plain = PlainLines(text, bounds[:1], bounds[1:], self._query.workspace.array)
            start += line
            _, offsets, lengths = expression.find(plain, begin=max(begin - start, 0))
            offsets += start
            low, high = offsets.searchsorted((first, last + 1))
            ends = np.append(begin, (offsets + lengths)[:high])
            gaps = np.append(offsets[:low], first) - ends[: low + 1]
            if begin == known or (line and start >= begin) or gaps.max() >= reach - MARGIN:
                self._resumes[pattern] = id, last + 1, max(ends.item(-1), last + 1)
                return _table(pattern, id, offsets[low:high], lengths[low:high])

    def _read(self, ids: Int64s, starts: Int64s, stops: Int64s) -> PlainLines:
        text, targets = self._view.read(ids, starts, stops, None)
        return PlainLines(text, targets, targets + stops - starts, self._query.workspace.array)

    def _hits(
        self, pattern: int, plain: PlainLines, ids: Int64s, starts: Int64s, first_only: bool
    ) -> Iterator[Int64s]:
        """Of stretches of whole lines, which begin at `starts` of their strings."""
        for found, offsets, lengths in self._expressions[pattern].batches(plain, 0, first_only):
            yield _table(pattern, ids[found], starts[found] + offsets, lengths)


def _table(pattern: int, ids: Int64s | int, offsets: Int64s, lengths: Int64s) -> Int64s:
    table = np.zeros((len(offsets), HITS + 1), np.int64)
    table[:, PATTERN], table[:, ID], table[:, HITS] = pattern, ids, 1
    table[:, OFFSET], table[:, LENGTH] = offsets, lengths
    return table
