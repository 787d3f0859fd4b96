"""Writing a segment's columns from the rows of its BWT."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.builders.base import Shape
from suffixdb.algorithms.builders.registry import choose
from suffixdb.algorithms.collection import Collection, Rows
from suffixdb.algorithms.fm.compression import COMPRESSIONS, FAST, Compression
from suffixdb.algorithms.fm.line_counts import Slots, count_in, write_line_counts
from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.fm.table import MIN_ROWS, write_table
from suffixdb.algorithms.layout import write_layout
from suffixdb.algorithms.parts import Draft
from suffixdb.algorithms.s_bwt.cuts import write_cuts
from suffixdb.algorithms.sequence import ALONE, SequenceWriter
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.runtime import Int64s
from suffixdb.ffi.wavelet import alphabet_of


class Contents(NamedTuple):
    """What a segment holds, apart from its text."""

    lengths: Int64s
    runs: NDArray[np.void]
    """Of `RUN`: where ids jump or a cut string continues."""
    rate: int
    compression: str = FAST


def inverse_stride(compression: Compression, rate: int, longest: int) -> int:
    """Samples between two whose rows are stored; 0 if walking from a string's end will do."""
    spacing = compression.inverse_spacing
    return max(compression.least_stride, spacing // rate) if longest > 2 * spacing else 0


def write_segment(
    draft: Draft,
    contents: Contents,
    alphabet: Sequence[int],
    batches: Iterable[Rows],
    count_lines: Callable[[Slots], None],
    workspace: Workspace,
    helpers: Workspace = ALONE,
) -> dict[str, Any]:
    """Write every column of the FM-index, and return the head's fields. `helpers` is for
    `SequenceWriter.write`."""
    lengths, runs, rate, name = contents
    compression = COMPRESSIONS[name]
    layout = write_layout(draft, lengths, rate)
    samples = layout.samples
    sequence = SequenceWriter(alphabet, samples, compression.is_small)
    rows = len(lengths) + int(lengths.sum())
    stride = inverse_stride(compression, rate, layout.longest)
    if stride:
        bits = rows.bit_length()
        inverse = workspace.array((samples // stride + 1) * bits // 8 + 9, np.uint8, share=0.1)
        sequence.encoder.keep_inverse(inverse, stride, bits)
    _, last_string, last_id, _ = runs[-1].item()
    fields = {
        "bwt": sequence.write(draft, "bwt", batches, helpers),
        "layout": layout,
        "stride": stride,
        "ids": (runs[0].item()[2], last_id + len(lengths) - 1 - last_string),
        "table": (b"", 0),
        "compression": name,
    }
    if stride:
        draft.append("inverse", inverse)
    draft.append("runs", runs.view(np.uint8))
    if runs["offset"].any():
        # No table here: it would skip the steps at which Theorem 1 sees a piece begin.
        write_cuts(draft, Segment(draft.preview(fields)), runs, workspace)
    elif rows >= MIN_ROWS:
        bwt = Segment(draft.preview(fields)).kernel.bwt
        fields["table"] = write_table(draft, bwt, compression.table_share)
    return write_line_counts(draft, fields, count_lines, workspace)


def build_segment(
    draft: Draft, collection: Collection, contents: Contents, method: str, workspace: Workspace
) -> dict[str, Any]:
    """`write_segment` for plain text, through the builder that `method` names."""
    shape = Shape(collection.rows, collection.strings, int(contents.lengths.max()))
    batches = choose(method, shape, workspace.memory).build(collection, contents.rate, workspace)
    alphabet = alphabet_of(collection.text, collection.strings)
    count_lines = partial(count_in, collection, contents.lengths)
    return write_segment(draft, contents, alphabet, batches, count_lines, workspace)
