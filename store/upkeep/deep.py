"""Decoding a segment's strings, and checking against them all that was derived from them."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.indexes.registry import COPY, index_kind
from suffixdb.algorithms.parts import Part, PartWriter
from suffixdb.algorithms.s_bwt.cuts import write_cuts
from suffixdb.algorithms.stretches import Stretches, chunks, expand
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.dead import Words
from suffixdb.ffi.line_counts import count_intervals
from suffixdb.ffi.runtime import Buffer, Bytes, Int64s, UInt32s
from suffixdb.ffi.search import Patterns, Search
from suffixdb.ffi.segment import RUN
from suffixdb.ffi.wavelet import BLOCK, SYMBOLS
from suffixdb.storage.parity import PARITY
from suffixdb.upkeep.structure import require
from suffixdb.writing.indexing import memory_needed

_PROBES = 16
"""Patterns put to each optional index, for each share of the text."""
_PROBED_HITS = 1 << 10


def _shares(segment: Segment) -> Iterator[Stretches]:
    """All the text, a bounded amount at a time."""
    for pieces in segment.pieces(dead_too=True):
        for share in Stretches.whole(pieces.strings, pieces.lengths).shares():
            yield share._replace(targets=share.targets - share.targets[0])


def _text(segment: Segment, share: Stretches) -> Bytes:
    text = np.empty((share.stops - share.starts).sum(), np.uint8)
    segment.kernel.extract(*share, text)
    return text


def _check_blocks(segment: Segment, workspace: Workspace) -> UInt32s:
    """Check that ranks agree with the symbols, so that LF is a permutation of the rows.

    Returns the row that is marked with each sample number.
    """
    bwt = segment.kernel.bwt
    alphabet, counts = np.array(bwt.alphabet, np.uint16), np.array(bwt.counts, np.int64)
    expected, marks = counts.cumsum() - counts, 0
    marked = workspace.array(segment.samples, np.uint32)
    for block in range(bwt.blocks):
        symbols, sampled, samples = bwt.read_block(block)
        start, inside = block * BLOCK, symbols[: BLOCK - 1]
        lows, highs = (np.full(len(alphabet), start + at, np.uint32) for at in (0, len(inside)))
        bwt.extend(alphabet, lows, highs)
        seen = np.bincount(inside, minlength=SYMBOLS)[alphabet]
        require((lows == expected) & (highs == lows + seen), f"block {block} has wrong ranks")
        expected += seen + (alphabet == symbols[-1] if len(symbols) == BLOCK else 0)
        require(sampled[1:] > sampled[:-1], f"the marks of block {block} are out of order")
        require(samples < segment.samples, f"a sample of block {block} is out of bounds")
        marked[samples] = sampled + np.uint32(start)
        marks += len(samples)
    require(expected == counts.cumsum(), "its symbols are not those its head counts")
    require(marks == segment.samples, "its samples are not as many as its layout has")
    return marked


def _check_samples(
    segment: Segment, marked: UInt32s, strings: UInt32s, offsets: Int64s, rows: UInt32s
) -> None:
    positions = segment.kernel.layout.spans(strings)[0] + offsets
    require(marked[positions // segment.rate] == rows, "a sample is not at its row")
    found_strings, found_offsets = segment.kernel.place_rows(rows)
    require((found_strings == strings) & (found_offsets == offsets), "a row is placed wrongly")


def _check_line_counts(segment: Segment, share: Stretches, text: Bytes) -> None:
    """A share starts each of its stretches at a point."""
    interval = segment.kernel.lines.interval
    if not interval:
        return
    sizes = share.stops - share.starts
    points = sizes // interval
    right, firsts = np.empty(points.sum(), np.uint16), points.cumsum() - points
    count_intervals(text, share.targets, sizes, firsts, interval, right)
    items, steps = expand(points)
    strings, starts = share.strings[items], share.starts[items] + steps * interval
    before, after = (segment.kernel.line_feeds_before(strings, starts + n) for n in (0, interval))
    require(after - before == right, "its counts of line feeds are wrong")


def _check_walks(segment: Segment, marked: UInt32s, dead: Words, share: Stretches) -> int:
    """Check that LF leads from the row of each offset to that of the one before it."""
    kernel, (strings, starts, stops, targets) = segment.kernel, share
    sizes = stops - starts
    rows, following = np.empty(sizes.sum(), np.uint32), strings.copy()
    kernel.extract(*share, rows)
    nexts = np.minimum(stops + 1, kernel.layout.spans(strings)[1])
    kernel.extract(strings, stops, nexts, np.arange(len(strings)), following)
    lows = np.roll(rows, -1)
    lows[(targets + sizes - 1)[sizes > 0]] = following[sizes > 0]
    highs = lows + np.uint32(1)
    text = _text(segment, share)
    kernel.bwt.extend(text + np.uint16(1), lows, highs)
    require((lows == rows) & (highs == rows + 1), "a string's rows do not follow one another")
    items, steps = expand(sizes)
    if segment.dead_rows:
        removed = kernel.dead.flags(strings)[items]
        found = dead.view(np.uint8)[rows >> 3] >> (rows & 7).astype(np.uint8) & 1
        require(found == removed, "its dead rows are not its removed strings'")
    offsets = starts[items] + steps
    sampled = offsets % segment.rate == 0
    _check_samples(segment, marked, strings[items[sampled]], offsets[sampled], rows[sampled])
    _check_line_counts(segment, share, text)
    return len(rows)


def check_text(segment: Segment, workspace: Workspace, advance: Callable[[int], None]) -> None:
    marked, layout = _check_blocks(segment, workspace), segment.kernel.layout
    for pieces in segment.pieces(dead_too=True):
        strings, lengths = pieces.strings, pieces.lengths
        ending = lengths % segment.rate == 0
        _check_samples(segment, marked, strings[ending], lengths[ending], strings[ending])
        ends = (layout.spans(strings)[0] + lengths).astype(np.uint32)
        require(layout.places(ends)[0] == strings, "its directory of strings is wrong")
        advance(len(strings))
    dead = workspace.array(segment.rows // 64 + 1 if segment.dead_rows else 0, np.uint64)
    segment.kernel.dead.fill(dead)
    shares = _shares(segment)
    while some := [share for _, share in zip(range(4 * workspace.threads), shares, strict=False)]:
        advance(sum(workspace.map(lambda share: _check_walks(segment, marked, dead, share), some)))


def check_table(segment: Segment) -> None:
    """Every pattern that the table holds must have the same rows without it."""
    head = segment.part.head
    table_bytes, depth = head["table"]
    symbols = np.array(list(table_bytes), np.uint8)
    if not depth:
        return
    size = segment.kernel.columns.table.size
    require(0 < len(symbols) ** depth <= size, "its table is too short")
    bare = Segment(Part(segment.part.source, {**head, "table": (b"", 0)}))
    for length in range(2, depth + 1):
        for some in chunks(len(symbols) ** length):
            digits = np.arange(some.start, some.stop)[:, None] // len(symbols) ** np.arange(length)
            text = symbols[digits % len(symbols)].ravel()
            patterns = Patterns(text, np.arange(0, len(text) + 1, length))
            found, right = (Search(one.searcher, patterns).ranges[:, 0] for one in (segment, bare))
            empty = (found[:, 0] == found[:, 1]) & (right[:, 0] == right[:, 1])
            require(empty | (found == right).all(axis=1), "its table has wrong rows")


class _Comparer:
    """Takes records as a builder writes them, and compares them with those of a part."""

    def __init__(self, part: Part) -> None:
        self._part = part

    def write(self, column: str, number: int, payload: Buffer) -> None:
        same = bytes(self._part.source.read(column, number)) == bytes(payload)
        require(same, f"record {number} of {column!r} is not what the text gives")


def check_cuts(segment: Segment, before: Segment | None, workspace: Workspace) -> None:
    """`before` is the segment that precedes it, if that is sound."""
    runs, writer = (
        segment.kernel.columns.runs.array(np.uint8).view(RUN),
        PartWriter(_Comparer(segment.part)),
    )
    write_cuts(writer, segment, runs, workspace)
    shapes = writer.describe({})["columns"]
    for name in "cuts", "overlaps":
        stored = segment.part.shapes.get(name, (0, 0))
        require(tuple(shapes.get(name, (0, 0))) == stored, f"{name!r} has the wrong length")
    overlapping = runs[(runs["overlap"] > 0) & ~segment.kernel.dead.flags(runs["string"].copy())]
    for overlap, string, _, _ in overlapping.tolist():
        if earlier := segment if string else before:
            previous = np.array([(string or earlier.strings) - 1], np.uint32)
            end = earlier.kernel.layout.spans(previous)[1]
            tail = _text(earlier, Stretches(previous, end - overlap, end, end * 0))
            start = Stretches.whole(np.array([string], np.uint32), np.array([overlap]))
            require(tail == _text(segment, start), "two pieces differ where they overlap")


def _probe(segment: Segment, kind: str, pattern: bytes) -> None:
    index, (low, high) = segment.search_index(kind), segment.rows_of(pattern)
    problem = f"it answers {pattern!r} wrongly"
    require(index.count(pattern) == high - low, problem)
    require(low == high or index.rows(pattern) in (None, (low, high)), problem)
    if 0 < high - low <= _PROBED_HITS:
        right = np.array(segment.kernel.place_rows(np.arange(low, high, dtype=np.uint32)))
        found = np.hstack([right[:, :0], *map(np.array, index.places(pattern, ordered=True))])
        require(np.array_equal(found, right[:, np.lexsort(right[::-1])]), problem)


def _check_copy(segment: Segment) -> None:
    copy = segment.kernel.copy
    assert copy is not None
    require(copy.layout.shape.size == segment.rows, "it is not as long as the segment")
    for pieces in segment.pieces(dead_too=True):
        firsts, lengths = copy.layout.spans(pieces.strings)
        ends = firsts + lengths
        require(lengths == pieces.lengths, "its strings are not as long as the segment's")
        found = copy.layout.places(ends.astype(np.uint32))[0]
        require(found == pieces.strings, "its directory of strings is wrong")
    for share in _shares(segment):
        text = segment.index(COPY).extract(*share[:3])
        require(text == _text(segment, share).tobytes(), "its text is not the segment's")


def check_index(segment: Segment, kind: str, options: dict[str, Any], workspace: Workspace) -> None:
    """Compare its text and some answers. If memory allows, build it again and compare all.

    The copy of the text holds nothing else, and another release of zstd may pack it otherwise.
    """
    index, part = segment.index(kind), segment.index_parts[kind]
    if kind == COPY:
        return _check_copy(segment)
    for share in _shares(segment):
        text = _text(segment, share).tobytes()
        require(index.extract(*share[:3]) == text, "its text is not the segment's")
        for probe in range(_PROBES if text else 0):
            start = probe * len(text) // _PROBES
            _probe(segment, kind, text[start : start + 1 + probe * probe // 4])
    if memory_needed({kind: options}, segment.rows, segment.strings) <= workspace.memory:
        writer, silent = PartWriter(_Comparer(part)), workspace.share(1)
        collection = segment.with_indexes({}).decode(silent)
        stripes = {PARITY: part.head[PARITY]} if PARITY in part.head else {}
        writer.finish(index_kind(kind).build(collection, options, writer, silent) | stripes)
