"""Many strings' names and text, in bounded memory."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Generic, TypeVar

import numpy as np

from suffixdb.algorithms.stretches import group
from suffixdb.ffi.runtime import Int64s
from suffixdb.inspection.opened import Opened
from suffixdb.queries.results.text import STRING_BYTES
from suffixdb.state.labels.names import first_word
from suffixdb.state.view import View

PIECE_BYTES = 1 << 22
_MOST_AHEAD = 128

Row = TypeVar("Row")


class _Ahead(Generic[Row]):
    """Rows by id. It reads many at once while the ids asked for follow each other."""

    def __init__(self, view: View, read: Callable[[list[int]], Sequence[Row]]) -> None:
        self._view, self._read = view, read
        self._rows: dict[int, Row] = {}

    def __getitem__(self, id: int) -> Row:
        if id not in self._rows:
            ids = [id]
            if id - 1 in self._rows:
                later = np.arange(id + 1, id + min(2 * len(self._rows), _MOST_AHEAD))
                ids += later[self._view.lengths(later) >= 0].tolist()
            self._rows = dict(zip(ids, self._read(ids), strict=True))
        return self._rows[id]


class Names:
    """The labels of live strings, for ids that mostly ascend."""

    def __init__(self, view: View) -> None:
        self._named = _Ahead(view, view.labels.names)
        self._entries = _Ahead(view, view.describe_many)

    def name(self, id: int) -> str | None:
        return self._named[id][1]

    def short_name(self, id: int) -> str | None:
        """For a sequence, the first word of its header."""
        _, name, kind = self._named[id]
        return (first_word(name) if name and kind is True else None) or name

    def meta(self, id: int) -> dict[Any, Any] | None:
        return self._entries[id].meta


def pieces(opened: Opened, id: int, start: int, stop: int) -> Iterator[bytes]:
    for at in range(start, stop, PIECE_BYTES):
        yield opened.snapshot.extract(id, at, min(at + PIECE_BYTES, stop))


def every_string(opened: Opened) -> Iterator[tuple[int, Iterable[bytes]]]:
    """As `items`, but a short string comes as a tuple of one piece and a long one lazily."""
    view = opened.view
    view.environment.read_ahead()
    for ids in view.id_batches():
        lengths = view.lengths(ids)
        long = np.flatnonzero(lengths > PIECE_BYTES).tolist()
        for before, after in zip([-1, *long], [*long, len(ids)], strict=True):
            yield from _short_strings(opened, ids[before + 1 : after], lengths[before + 1 : after])
            if after < len(ids):
                yield ids.item(after), pieces(opened, ids.item(after), 0, lengths.item(after))


def _short_strings(
    opened: Opened, ids: Int64s, lengths: Int64s
) -> Iterator[tuple[int, Iterable[bytes]]]:
    for some in group(lengths + STRING_BYTES, PIECE_BYTES) if len(ids) else ():
        sizes = lengths[some]
        array, starts = opened.view.read(ids[some], np.zeros_like(sizes), sizes, opened.workspace)
        text, stops = array.tobytes(), starts + sizes
        for id, start, stop in zip(
            ids[some].tolist(), starts.tolist(), stops.tolist(), strict=True
        ):
            yield id, (text[start:stop],)
