"""Pages of a store's tables. Each reads what it shows, and little more."""

from typing import Any, NamedTuple

import numpy as np

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.stretches import CHUNK, Stretches
from suffixdb.ffi.runtime import Int64s
from suffixdb.ffi.wavelet import BLOCK
from suffixdb.inspection.opened import Opened
from suffixdb.inspection.overview import describe_segment
from suffixdb.inspection.strings import Names
from suffixdb.state.view import View


class Page(NamedTuple):
    rows: list[dict[str, Any]]
    following: object
    """The start of the next page, or None."""


def _span(start: int, limit: int, size: int) -> tuple[range, int | None]:
    return range(size)[start : start + limit], start + limit if start + limit < size else None


def segments(view: View, start: int, limit: int) -> Page:
    numbers, following = _span(start, limit, len(view.segments))
    return Page([describe_segment(number, view.segments[number]) for number in numbers], following)


def _live_ids(view: View, first_id: int, most: int) -> Int64s:
    ids = np.empty(0, np.int64)
    for segment in view.segments:
        if segment.last_id < first_id:
            continue
        start, size = segment.kernel.find_strings(np.array([first_id])).item(), most
        while start < segment.strings and len(ids) < most:
            strings = np.arange(start, min(start + size, segment.strings), dtype=np.uint32)
            pieces = segment.describe(strings[~segment.kernel.dead.flags(strings)])
            ids = np.concatenate((ids, pieces.ids[pieces.offsets == 0]))
            start, size = start + size, min(2 * size, CHUNK)
    return ids[:most]


def strings(opened: Opened, first_id: int, limit: int, width: int) -> Page:
    view, names = opened.view, Names(opened.view)
    most = min(limit, view.manifest.strings) + 1
    found = _live_ids(view, min(first_id, view.manifest.next_id), most)
    ids = found[:limit]
    lengths = view.lengths(ids)
    shown = np.minimum(lengths, min(width, view.manifest.text_bytes))
    text, starts = view.read(ids, np.zeros_like(ids), shown, opened.workspace)
    rows = [
        {
            "id": id,
            "length": length,
            "name": names.name(id),
            "text": _whole_characters(text[start:stop].tobytes(), length),
            "meta": names.meta(id),
        }
        for id, length, start, stop in zip(
            ids.tolist(), lengths.tolist(), starts, starts + shown, strict=True
        )
    ]
    return Page(rows, found.item(limit) if len(found) > limit else None)


def _whole_characters(start: bytes, length: int) -> bytes:
    """The start of a string, less a character that was cut in half."""
    if len(start) < length:
        try:
            start.decode()
        except UnicodeDecodeError as error:
            if error.reason == "unexpected end of data":
                return start[: error.start]
    return start


def bwt(opened: Opened, segment: Segment, start: int, limit: int, width: int) -> Page:
    """A row's symbol comes before its suffix. It is None for an end marker."""
    span, following = _span(start, limit, segment.rows)
    if not span:
        return Page([], None)
    numbers = np.arange(span.start, span.stop, dtype=np.uint32)
    blocks = range(span.start // BLOCK, span[-1] // BLOCK + 1)
    symbols = np.concatenate([segment.kernel.bwt.read_block(block)[0] for block in blocks])
    strings, places = segment.kernel.place_rows(numbers)
    pieces, starts = segment.describe(strings), places.astype(np.int64)
    left = pieces.lengths - starts
    sizes = np.minimum(left, min(width, segment.rows))
    text, targets = np.zeros(sizes.sum(), np.uint8), sizes.cumsum() - sizes
    segment.walk(Stretches(strings, starts, starts + sizes, targets), text, opened.workspace)
    columns = {
        "row": span,
        "symbol": [
            bytes([symbol - 1]) if symbol else None
            for symbol in symbols[numbers - blocks.start * BLOCK].tolist()
        ],
        "id": pieces.ids.tolist(),
        "offset": (pieces.offsets + starts).tolist(),
        "dead": segment.kernel.dead.flags(numbers).tolist(),
        "length": left.tolist(),
        "suffix": [
            _whole_characters(text[at : at + size].tobytes(), whole)
            for at, size, whole in zip(targets, sizes, left, strict=True)
        ],
    }
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return Page(rows, following)


def index_table(segment: Segment, kind: str, table: str, start: int, limit: int) -> Page:
    index = segment.index(kind)
    span, following = _span(start, limit, index.table_size(table))
    return Page(index.entries(table, span.start, span.stop), following)
