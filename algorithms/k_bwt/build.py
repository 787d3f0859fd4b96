"""Writing the index's columns."""

from typing import Any

import numpy as np

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.k_bwt.options import default_k
from suffixdb.algorithms.k_bwt.transform import PRECEDING, check_rows, read_rows, sort_to
from suffixdb.algorithms.layout import MAX_POSITIONS, write_layout
from suffixdb.algorithms.parts import PartWriter
from suffixdb.algorithms.sequence import SequenceWriter
from suffixdb.algorithms.stretches import CHUNK
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.k_bwt import CONTEXT_UNITS, TABLE_UNITS
from suffixdb.ffi.k_bwt_sort import Bitmap, KSort
from suffixdb.ffi.wavelet import RECORD_ROWS, alphabet_of

SAMPLE_RATES = {"corrections": 8, "wavelets": 16}
"""A search in a group takes about rate² LF steps, so these are denser than an FM segment's."""
INVERSE_SPACING = 64
"""Positions from one inverse sample to the next."""


def memory_needed(rows: int, strings: int, options: dict[str, Any]) -> int:
    layout = 16 * strings + 64 * min(strings, CHUNK)
    chosen = rows // 8 if options["lf"] == "wavelets" else 0
    inverse = 4 * (rows + strings * SAMPLE_RATES[options["lf"]]) // INVERSE_SPACING
    records = 48 * min(rows, RECORD_ROWS) + (1 << 20)
    return max(layout, KSort.memory_needed(rows) + chosen + inverse) + records


def _sample_rate(collection: Collection, lf: str) -> int:
    """Each string is padded to a multiple of the rate, and positions must stay within 32 bits."""
    rate = SAMPLE_RATES[lf]
    while collection.rows + collection.strings * (rate - 1) > MAX_POSITIONS:
        rate //= 2
    return rate


def _rows_that_share_a_group(starts: Bitmap) -> Bitmap:
    alone = starts >> np.uint64(1)
    alone[:-1] |= starts[1:] << np.uint64(63)
    alone &= starts
    shared: Bitmap = np.invert(alone, out=alone)
    return shared


class Build:
    def __init__(
        self,
        collection: Collection,
        options: dict[str, Any],
        writer: PartWriter,
        workspace: Workspace,
    ) -> None:
        check_rows(collection.rows)
        self._writer, self._workspace = writer, workspace
        self._k: int = options["k"] or default_k(collection)
        self._lf: str = options["lf"]
        rate = _sample_rate(collection, self._lf)
        self._layout = write_layout(writer, collection.lengths(), rate)
        self._alphabet = alphabet_of(collection.text, collection.strings)
        self._sort = KSort(collection.text, collection.ends, self._alphabet, rate)
        self._head: dict[str, Any] = {"k": self._k, "lf": self._lf, "layout": list(self._layout)}

    def run(self) -> dict[str, Any]:
        """Write every column and return the head's fields."""
        if self._lf == "wavelets":
            self._write_theorem()
        sort_to(self._sort, self._k, self._workspace)
        self._write_transform()
        self._head["groups"] = self._write_groups("groups", TABLE_UNITS)
        if self._lf == "corrections":
            self._workspace.report("correcting k-grams", 0, None)
            self._writer.append("corrections", self._sort.into_corrections())
        return self._head

    def _write_theorem(self) -> None:
        """What Theorem 1 reads, less the contexts that occur once (section VIII)."""
        sort, last = self._sort, self._k - 1
        sort_to(sort, last, self._workspace)
        self._write_groups("contexts", CONTEXT_UNITS)
        chosen = _rows_that_share_a_group(sort.starts)
        self._write_symbols("preceding", PRECEDING, chosen)
        self._write_symbols("following", last, chosen)
        sort_to(sort, self._k, self._workspace)
        chosen &= sort.starts
        self._write_symbols("finals", last, chosen)

    def _write_groups(self, column: str, widest: int) -> list[int]:
        lines, classes = self._sort.group_lines(widest)
        self._writer.append(column, lines)
        return classes

    def _write_symbols(self, column: str, shift: int, chosen: Bitmap) -> None:
        rows = read_rows(self._sort, shift, chosen, self._workspace)
        self._head[column] = SequenceWriter(self._alphabet).write(self._writer, column, rows)

    def _write_transform(self) -> None:
        samples = self._layout.size // self._layout.rate
        stride, row_bits = INVERSE_SPACING // self._layout.rate, self._sort.rows.bit_length()
        inverse = np.zeros((-(-samples // stride) * row_bits + 7) // 8 + 8, np.uint8)
        sequence = SequenceWriter(self._alphabet, samples)
        sequence.encoder.keep_inverse(inverse, stride, row_bits)
        rows = read_rows(self._sort, PRECEDING, None, self._workspace)
        self._head["transform"] = sequence.write(self._writer, "transform", rows)
        self._head["inverse"] = [stride, row_bits]
        self._writer.append("inverse", inverse)
