"""Many strings' names and text, in bounded memory."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from suffixdb.algorithms.stretches import group
from suffixdb.ffi.runtime import Int64s
from suffixdb.inspection.opened import Opened
from suffixdb.queries.text import STRING_BYTES
from suffixdb.state.labels.model import Labels
from suffixdb.state.labels.stored import labels_of
from suffixdb.state.view import View

PIECE_BYTES = 1 << 22


class Names:
    """`describe` for ids that mostly ascend: it decodes each chunk of labels once."""

    def __init__(self, view: View) -> None:
        self._segments = view.segments
        self._labels = Labels(np.empty(0, np.int64), (), (), ())
        self._places: dict[int, int] = {}

    def _place(self, id: int) -> int | None:
        if id not in self._places:
            stored = labels_of(next(one for one in self._segments if id <= one.last_id))
            if found := stored and stored.lookup(id):
                self._labels = found[0]
                self._places = {id: at for at, id in enumerate(found[0].ids.tolist())}
        return self._places.get(id)

    def name(self, id: int) -> str | None:
        at = self._place(id)
        return None if at is None else self._labels.name(at)

    def short_name(self, id: int) -> str | None:
        """For a sequence, the first word of its header."""
        at = self._place(id)
        return None if at is None else self._labels.first_word(at) or self._labels.name(at)

    def meta(self, id: int) -> dict[Any, Any] | None:
        at = self._place(id)
        return None if at is None else self._labels.meta(at)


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
