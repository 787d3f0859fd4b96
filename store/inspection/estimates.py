"""How large a store's file would be after `compact --shrink`, in either compression.

A segment that keeps its compression shrinks with its dead rows. For one that changes, a few blocks
of its BWT are coded anew. Merging segments that repeat one another saves more than this shows.
"""

from collections.abc import Sequence

import numpy as np

from suffixdb.algorithms.fm.build import inverse_stride
from suffixdb.algorithms.fm.compression import COMPRESSIONS, Compression
from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.fm.table import ENTRY_BYTES, most_entries
from suffixdb.algorithms.parts import Part
from suffixdb.ffi.segment import RUN
from suffixdb.ffi.wavelet import BLOCK, MARKS_HEAD, Encoder, record_rows
from suffixdb.storage.parity import STRIPE_PAGES

SAMPLED_BLOCKS, SAMPLED_STRINGS = 64, 4096
_RECODED = "bwt", "inverse", "table"
_LINE_COUNTS = "line_feeds", "line_sums"
_PAGES_OF_AN_EMPTY_STORE = 4


def _tree_bytes_a_row(segments: Sequence[Segment], compression: Compression) -> float:
    """From blocks that are spread evenly over all the rows."""
    starts = np.cumsum([0, *(segment.rows for segment in segments)])
    rows = (2 * np.arange(SAMPLED_BLOCKS) + 1) * starts[-1] // (2 * SAMPLED_BLOCKS)
    numbers = starts.searchsorted(rows, "right") - 1
    blocks = list(zip(numbers.tolist(), ((rows - starts[numbers]) // BLOCK).tolist(), strict=True))
    sizes, none = {}, np.empty(0, np.uint32)
    for number, block in set(blocks):
        bwt = segments[number].kernel.bwt
        symbols = bwt.read_block(block)[0][: BLOCK - 1]  # a full one is followed by an empty one
        encoded = Encoder(bwt.alphabet, 0, compression.is_small).encode(symbols, none, none)
        sizes[number, block] = len(encoded.record) / len(symbols)
    return sum(map(sizes.__getitem__, blocks)) / SAMPLED_BLOCKS


def _recoded_bytes(
    segment: Segment, compression: Compression, trees: float, page_size: int
) -> float:
    """Of the columns that the compression shapes, given the bytes of the BWT's trees."""
    rate, rows, shape = compression.sample_rate, segment.rows, segment.kernel.layout.shape
    a_string = shape.longest // rate + 1 if shape.pitch else rows / segment.strings / rate + 0.5
    samples = round(segment.strings * max(a_string, 1))
    size = trees + samples * (1 + samples.bit_length() / 8) + segment.kernel.bwt.blocks * MARKS_HEAD
    if "table" in segment.part.shapes:
        size += ENTRY_BYTES * most_entries(rows, compression.table_share * size)
    size += rows // record_rows(compression.is_small) * page_size / 2
    if stride := inverse_stride(compression, rate, shape.longest):
        size += samples / stride * rows.bit_length() / 8
    lines = sum(segment.part.shapes.get(column, (0, 0))[1] for column in _LINE_COUNTS)
    return size + lines * segment.rate / rate


def _bytes_of(part: Part, page_size: int, without: Sequence[str] = ()) -> float:
    """Records of uneven sizes end half a page short, and only the BWT has many of them."""
    return sum(
        size + (count * page_size / 2 if column == "bwt" else 0)
        for column, (count, size) in part.shapes.items()
        if column not in without
    )


def _gaps(segment: Segment) -> float:
    """About how many gaps its removed strings will leave among the ids."""
    step = segment.strings // SAMPLED_STRINGS + 1
    strings, flags = np.arange(1, segment.strings, step, dtype=np.uint32), segment.kernel.dead.flags
    return step * int((flags(strings - np.uint32(1)) & ~flags(strings)).sum())


def compacted_bytes(segments: Sequence[Segment], compression: str, page_size: int) -> int:
    """About the size of a file that holds just the live strings of these segments."""
    wanted = COMPRESSIONS[compression]
    changing = [segment for segment in segments if segment.compression != compression]
    a_row = _tree_bytes_a_row(changing, wanted) if changing else 0
    total = 0.0
    for segment in segments:
        size = sum(_bytes_of(part, page_size) for part in segment.index_parts.values())
        if segment.compression == compression:
            size += _bytes_of(segment.part, page_size)
        else:
            size += _bytes_of(segment.part, page_size, _RECODED + _LINE_COUNTS)
            size += _recoded_bytes(segment, wanted, a_row * segment.rows, page_size)
        total += size * (1 - segment.dead_rows / segment.rows) + _gaps(segment) * RUN.itemsize
    return round(total * (1 + 2 / STRIPE_PAGES)) + _PAGES_OF_AN_EMPTY_STORE * page_size
