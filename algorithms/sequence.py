"""Storing a stream of rows as a blocked wavelet sequence, and reading it back."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from suffixdb.algorithms.collection import Rows
from suffixdb.algorithms.parts import Part, PartWriter, bounded, decoding
from suffixdb.algorithms.workspace import Workspace, in_turns
from suffixdb.ffi.wavelet import SYMBOLS, Encoder, Wavelet, record_rows

MAX_ROWS = (1 << 31) - 1
MOST_THREADS = 3
"""More would only wait for their turn to make a batch."""
MOST_WAITING, MEMORY_A_RECORD = 32, 8 << 20
"""Encoded records wait so that the threads go on while the writer syncs the file."""
ALONE = Workspace()

_NO_ROWS = Rows(np.empty(0, np.uint16), np.empty(0, np.uint32), np.empty(0, np.uint32))


def _cut(rows: Rows, start: int, stop: int) -> Rows:
    first, last = rows.sampled.searchsorted(np.array((start, stop), np.uint32))
    sampled = rows.sampled[first:last] - np.uint32(start)
    return Rows(rows.symbols[start:stop], sampled, rows.samples[first:last])


def _join(left: Rows, right: Rows) -> Rows:
    return Rows(
        np.concatenate((left.symbols, right.symbols)),
        np.concatenate((left.sampled, right.sampled + np.uint32(len(left.symbols)))),
        np.concatenate((left.samples, right.samples)),
    )


def _by_record(batches: Iterable[Rows], most: int) -> Iterator[Rows]:
    """Whole records, then the rest, which may be empty."""
    held = _NO_ROWS
    for rows in batches:
        start, size = 0, len(rows.symbols)
        while (stop := start + most - len(held.symbols)) <= size:
            whole = _cut(rows, start, stop)
            yield whole if held is _NO_ROWS else _join(held, whole)
            held, start = _NO_ROWS, stop
        if start < size:
            held = _join(held, _cut(rows, start, size) if start else rows)
    yield held


class SequenceWriter:
    """`alphabet` ascends and holds every symbol to come; `samples` bounds the sample numbers."""

    def __init__(self, alphabet: Sequence[int], samples: int = 0, is_small: bool = False) -> None:
        self._alphabet = alphabet
        self._sample_bits = samples.bit_length()
        self._record_rows = record_rows(is_small)
        self.encoder = Encoder(alphabet, self._sample_bits, is_small)

    def write(
        self, writer: PartWriter, column: str, batches: Iterable[Rows], helpers: Workspace = ALONE
    ) -> list[Any]:
        """Fill the column. What this returns belongs in the part's head.

        If `helpers` has several threads, they make the batches and encode them. A batch must then
        stay as it is while later ones are made.
        """
        by_record = _by_record(batches, self._record_rows)
        threads = min(helpers.threads, MOST_THREADS)
        waiting = min(max(helpers.memory // MEMORY_A_RECORD, 2 * threads), MOST_WAITING)
        records = in_turns(lambda rows: self.encoder.encode(*rows), by_record, threads, waiting)
        with closing(records):
            for encoded in records:
                writer.add_record(column, self.encoder.append(encoded))
        return [self._alphabet, self.encoder.counts(), self._sample_bits]


def open_sequence(part: Part, column: str, stored: list[Any], is_small: bool = False) -> Wavelet:
    with decoding("a sequence"):
        alphabet, counts, sample_bits = stored
        bounded(len(alphabet), 1, SYMBOLS)
        bounded(sum(counts), 0, MAX_ROWS)
        return Wavelet(part.column(column), alphabet, counts, bounded(sample_bits, 0, 32), is_small)
