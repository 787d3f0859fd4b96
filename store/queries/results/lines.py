"""Lines: the hits of a search, each in its line, with the line's number and its neighbours."""

from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from suffixdb.algorithms.regex.expression import is_word
from suffixdb.algorithms.stretches import expand
from suffixdb.ffi.matches import ANYWHERE, ID, LENGTH, OFFSET
from suffixdb.ffi.runtime import Int64s
from suffixdb.options import whole_number
from suffixdb.queries.arguments import as_pattern, check_limit
from suffixdb.queries.matchers.base import Matcher
from suffixdb.queries.matchers.regex import Regex
from suffixdb.queries.matchers.registry import matcher_for
from suffixdb.queries.passages import BYTES_AT_ONCE, PassageReader, Passages, Places
from suffixdb.queries.pipeline import Matches
from suffixdb.queries.query import Query
from suffixdb.queries.sources.base import Demand, Detail
from suffixdb.results import Line
from suffixdb.state.view import View
from suffixdb.values import Text

FIRST_HITS, MOST_HITS, GROWTH = 32, 1 << 13, 8
"""The lines of so many hits are read at once: few at first, so that the first come quickly."""

Position = tuple[int, int]
"""An id and an offset."""
Row = tuple[Line, int, int]
"""A line, the offset of its line feed or else its end, and a number that only its file has."""

_make_line = partial(tuple.__new__, Line)


class Wanted(NamedTuple):
    before: int
    after: int
    limit: int | None
    word: bool
    once: bool = False
    """Whether a line needs only its first span. For regular expressions."""
    each: int | None = None
    """A string's hits after so many may be left out."""

    @classmethod
    def of(cls, before: object, after: object, limit: object, word: object) -> "Wanted":
        near = whole_number("before", before, 0), whole_number("after", after, 0)
        return cls(min(near[0], ANYWHERE), min(near[1], ANYWHERE), check_limit(limit), bool(word))


def _files(view: View, ids: list[int]) -> Iterator[tuple[str | None, int]]:
    """For each string: its name and 0, or if it was added as a line its file's and its number."""
    for _, name, naming in view.labels.names(ids):
        yield (name.rpartition(":")[0], naming) if name and type(naming) is int else (name, 0)


def _line_numbers(view: View, ids: Int64s) -> Int64s:
    return np.array([number for _, number in _files(view, ids.tolist())], np.int64)


def _rows(view: View, passages: Passages) -> Iterator[Row]:
    ids, offsets, numbers, text, starts, stops = passages
    data, listed = text.tobytes(), ids.tolist()
    columns = (column.tolist() for column in (offsets, numbers, starts, stops))
    for id, (name, in_file), offset, number, start, stop in zip(
        listed, _files(view, listed), *columns, strict=True
    ):
        file = ~(id - in_file + view.manifest.next_id) if in_file else id
        number += max(in_file - 1, 0)
        *ended, last = data[start:stop].split(b"\n")
        for line in ended:
            end = offset + len(line)
            yield _make_line((id, name, number, offset, line.removesuffix(b"\r"), [])), end, file
            number, offset = number + 1, end + 1
        # An empty string has no lines, unless it is one.
        if last or (in_file and not ended):
            yield _make_line((id, name, number, offset, last, [])), offset + len(last), file


def _with_neighbours(view: View, places: Places, wanted: Wanted) -> Places:
    """Where strings are the lines of a file, the context is in other strings."""
    ids = np.unique(places.ids)
    numbers = _line_numbers(view, ids)
    ids, numbers = ids[numbers > 0], numbers[numbers > 0]
    if not len(ids):
        return places
    firsts = ids - np.minimum(numbers - 1, wanted.before)
    stops = np.minimum(ids + 1 + wanted.after, view.manifest.next_id)
    firsts[1:] = np.maximum(firsts[1:], stops[:-1])
    items, steps = expand(np.maximum(stops - firsts, 0))
    near = np.setdiff1d(firsts[items] + steps, places.ids)
    near = near[view.lengths(near) >= 0]
    theirs = _line_numbers(view, near)
    near = near[(theirs > 0) & np.isin(near - theirs, ids - numbers)]
    ids, offsets = np.append(places.ids, near), np.append(places.firsts, np.zeros_like(near))
    order = ids.argsort(kind="stable")
    return Places(ids[order], offsets[order], offsets[order])


def _shares(batches: Iterable[tuple[Int64s, Position]]) -> Iterator[tuple[Int64s, Position]]:
    """Tables of hits in bounded shares, each with the position before which all hits are known."""
    size = FIRST_HITS
    for hits, known in batches:
        while len(hits) > size:
            yield hits[:size], (hits.item(size, ID), hits.item(size, OFFSET))
            hits, size = hits[size:], min(size * GROWTH, MOST_HITS)
        yield hits, known
        size = min(max(size, len(hits) * GROWTH), MOST_HITS)


def _batches(matches: Matches) -> Iterator[tuple[Int64s, Position]]:
    for hits in matches.in_order():
        scope = matches.search.steps[-1].request.portion.scope
        if not matches.task.query.likeness.best:
            yield hits, (scope.stop_id - 1, scope.last + 1)
        elif len(hits):  # they come a whole string at a time
            yield hits, (hits.item(-1, ID), ANYWHERE)


def _leading(
    batches: Iterable[tuple[Int64s, Position]], most: int
) -> Iterator[tuple[Int64s, Position]]:
    """Only the first so many hits of each string in a batch."""
    for hits, known in batches:
        ids = hits[:, ID]
        yield hits[np.arange(len(ids)) - ids.searchsorted(ids) < most], known


class _Marker:
    """Reads the lines of hits, and marks the hits in them."""

    def __init__(self, query: Query, wanted: Wanted) -> None:
        self._view, self._wanted = query.view, wanted
        self._reader = PassageReader(
            query.view, query.workspace, before=wanted.before, after=wanted.after, numbered=True
        )
        self._read_to: Position = -1, 0
        self.held: list[Row] = []
        """Lines that have been read, and in which hits may still come."""

    def rows(self, hits: Int64s, known: Position) -> Iterator[Row]:
        """The lines that are complete if there are no other hits before `known`."""
        marks = zip(*(hits[:, column].tolist() for column in (ID, OFFSET, LENGTH)), strict=True)
        no_more = ANYWHERE, 0, 0
        id, offset, length = next(marks, no_more)
        held, self.held = self.held, []
        for row in chain(held, self._new_rows(hits)):
            line, end, _ = row
            while id < line.id or (id == line.id and offset <= end):
                if id == line.id:
                    self._mark(line, offset - line.offset, length)
                id, offset, length = next(marks, no_more)
            if (line.id, end) < known:
                yield row
            else:
                self.held.append(row)

    def _new_rows(self, hits: Int64s) -> Iterator[Row]:
        places = Places(hits[:, ID].copy(), hits[:, OFFSET], hits[:, OFFSET])
        if self._wanted.before or self._wanted.after:
            places = _with_neighbours(self._view, places, self._wanted)
        for passages in self._reader.read(places):
            for row in _rows(self._view, passages):
                if (position := (row[0].id, row[1])) > self._read_to:
                    self._read_to = position
                    yield row

    def _mark(self, line: Line, start: int, length: int) -> None:
        """Spans lie inside the text and do not overlap. An empty one stays only if it is alone."""
        spans, stop = line.spans, start + length
        if stop > len(line.text) or (spans and (start < spans[-1][1] or not length)):
            return
        if self._wanted.word and not is_word(line.text, start, stop):
            return
        if spans and spans[0][0] == spans[0][1]:
            spans.clear()
        spans.append((start, stop))


class _Chooser:
    """Picks the matching lines up to the limit, and those near them."""

    def __init__(self, wanted: Wanted) -> None:
        self._before, self._after = wanted.before, wanted.after
        self.left = ANYWHERE if wanted.limit is None else wanted.limit
        self._earlier: deque[Row] = deque(maxlen=wanted.before)
        self._file, self._shown_to = ANYWHERE, 0

    def lines(self, rows: Iterable[Row]) -> Iterator[Line]:
        for row in rows:
            line, _, file = row
            if line.spans and self.left:
                while self._earlier:
                    near, _, its_file = self._earlier.popleft()
                    if its_file == file and near.number >= line.number - self._before:
                        yield near
                yield line
                self._file, self._shown_to = file, line.number + self._after
                self.left -= 1
            elif file == self._file and line.number <= self._shown_to:
                yield line._replace(spans=[])
            elif self.left:
                self._earlier.append(row)
            else:
                return


def _lines(query: Query, matches: Matches, wanted: Wanted) -> Iterator[list[Line]]:
    marker, chooser = _Marker(query, wanted), _Chooser(wanted)
    batches = _leading(_batches(matches), wanted.each) if wanted.each else _batches(matches)
    for share in _shares(batches) if chooser.left else ():
        yield from _in_lists(chooser.lines(marker.rows(*share)))
        if not chooser.left:
            break
    yield list(chooser.lines(marker.held))


def _in_lists(lines: Iterator[Line]) -> Iterator[list[Line]]:
    """Of bounded size, however long the lines."""
    some, size = [], 0
    for line in lines:
        some.append(line)
        if (size := size + len(line.text) + 1) > BYTES_AT_ONCE:
            yield some
            some, size = [], 0
    yield some


def _matches(query: Query, pattern: Text, wanted: Wanted, detail: Detail) -> Matches:
    """Raises at once what is wrong with the pattern."""
    if query.likeness.regex:
        matcher: Matcher = Regex(query, [pattern], word=wanted.word, empty=True, once=wanted.once)
    elif b"\n" in as_pattern(pattern):
        raise ValueError("the pattern holds a line feed, but each line is searched on its own")
    else:
        matcher = matcher_for(query, [pattern])
    demand = Demand(detail, first=min(wanted.limit or FIRST_HITS, FIRST_HITS))
    return Matches(query, matcher, demand)


def grep(query: Query, pattern: Text, wanted: Wanted) -> Iterator[list[Line]]:
    """The lines, some at a time. Raises at once what is wrong with the pattern."""
    matches = _matches(query, pattern, wanted, Detail.FIRST if wanted.each == 1 else Detail.EACH)
    return _lines(query, matches, wanted._replace(word=wanted.word and not query.likeness.regex))


def counts(query: Query, pattern: Text, word: bool) -> Iterator[tuple[int, str | None, int]]:
    """For each file that an expression matches: its first id, its name and its matching lines."""

    def by_string() -> Iterator[tuple[int, str | None, int]]:
        for hits in matches.in_order():
            ids, sizes = np.unique(hits[:, ID], return_counts=True)
            columns = (one.tolist() for one in (ids, sizes, query.view.lengths(ids)))
            files = _files(query.view, ids.tolist())
            for (name, in_file), id, size, length in zip(files, *columns, strict=True):
                if length or in_file:  # an empty string has no lines, unless it is one
                    yield id - max(in_file - 1, 0), name, size

    matches = _matches(query, pattern, Wanted(0, 0, None, word, once=True), Detail.EACH)
    for (first, name), strings in groupby(by_string(), itemgetter(0, 1)):
        yield first, name, sum(one[-1] for one in strings)
