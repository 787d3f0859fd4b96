"""The blocked rank structure. See `kernels/wavelet/wavelet.h`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.column import Column
from suffixdb.ffi.errors import CorruptStoreError
from suffixdb.ffi.runtime import Bytes, UInt16s, UInt32s, check, pointer, pointers

BLOCK: int = lib.SDB_BLOCK
SYMBOLS: int = lib.SDB_SYMBOLS
MARKS_HEAD = 4 + 2 * (BLOCK // 256 + 1)
"""The bytes that a block's marks take before the first."""
RECORD_ROWS: int = lib.SDB_RECORD_BLOCKS * BLOCK


def record_rows(is_small: bool) -> int:
    """The rows of each record of a sequence but the last."""
    return lib.SDB_SMALL_RECORD_BLOCKS * BLOCK if is_small else RECORD_ROWS


class Wavelet:
    """A stored sequence of the `alphabet`'s symbols, each as often as `counts` says."""

    def __init__(
        self,
        records: Column,
        alphabet: Sequence[int],
        counts: Sequence[int],
        sample_bits: int,
        is_small: bool,
    ) -> None:
        self.records = records
        self.alphabet = alphabet
        self.counts = counts
        self.rows = sum(counts)
        self.record_rows = record_rows(is_small)
        if len(alphabet) != len(counts) or records.count != self.rows // self.record_rows + 1:
            raise CorruptStoreError("a sequence's counts do not agree with its records")
        self.blocks = self.rows // BLOCK + 1
        self._tables = ffi.new("const uint8_t *[]", 2 * self.blocks)
        trees, marks = self._tables, self._tables + self.blocks
        fields = self.rows, len(alphabet), 0, sample_bits, trees, marks, records.pointer, is_small
        self.pointer: Any = ffi.new("sdb_wavelet *", fields)
        self._closer = ffi.gc(self.pointer, lib.sdb_wavelet_close)
        check(lib.sdb_wavelet_open(self.pointer, alphabet, counts))

    def read_block(self, block: int) -> tuple[UInt16s, UInt32s, UInt32s]:
        """A block's symbols, its sampled rows counted from its start, and their samples."""
        symbols = np.empty(BLOCK, np.uint16)
        sampled, samples = np.empty((2, BLOCK), np.uint32)
        count = ffi.new("uint32_t *")
        arrays = pointers(symbols, sampled, samples)
        check(lib.sdb_wavelet_read(self.pointer, block, *arrays, count))
        return symbols[: self.rows - block * BLOCK], sampled[: count[0]], samples[: count[0]]

    def extend(self, symbols: UInt16s, lows: UInt32s, highs: UInt32s) -> None:
        """Take one step of backward search from each range of rows, in place."""
        if not len(symbols) == len(lows) == len(highs):
            raise ValueError("each range needs one symbol")
        arrays = pointers(symbols, lows, highs)
        check(lib.sdb_wavelet_extend(self.pointer, len(symbols), *arrays))


class Encoded(NamedTuple):
    """A record as it would be at the start of a sequence."""

    record: memoryview
    state: Any
    sampled: UInt32s
    samples: UInt32s


class Encoder:
    """Encodes a sequence's records, on any threads, and then appends them in order."""

    def __init__(self, alphabet: Sequence[int], sample_bits: int, is_small: bool) -> None:
        self._start = ffi.new("sdb_encoder *", (len(alphabet), sample_bits, is_small, 0, alphabet))
        self._state = ffi.new("sdb_encoder *", self._start[0])
        self._inverse: Any = None

    def keep_inverse(self, inverse: Bytes, stride: int, row_bits: int) -> None:
        """Have the row of every `stride`th sample packed into the zeroed `inverse`."""
        state = self._state
        state.inverse = self._inverse = pointer(inverse)
        state.inverse_size, state.stride, state.row_bits = len(inverse), stride, row_bits

    def encode(self, symbols: UInt16s, sampled: UInt32s, samples: UInt32s) -> Encoded:
        if len(sampled) != len(samples):
            raise ValueError("each sampled row needs one sample")
        out = bytearray(lib.sdb_encoded_bound(len(symbols), len(samples)))
        state, size = ffi.new("sdb_encoder *", self._start[0]), ffi.new("size_t *")
        check(
            lib.sdb_encode_record(
                state,
                pointer(symbols),
                len(symbols),
                pointer(sampled),
                pointer(samples),
                len(samples),
                ffi.from_buffer("uint8_t[]", out),
                size,
            )
        )
        return Encoded(memoryview(out)[: size[0]], state, sampled, samples)

    def append(self, encoded: Encoded) -> memoryview:
        """Give the record as the next of the sequence."""
        record, state, sampled, samples = encoded
        marks = *pointers(sampled, samples), len(samples)
        out = ffi.from_buffer("uint8_t[]", record)
        check(lib.sdb_append_record(self._state, state, *marks, out))
        return record

    def counts(self) -> list[int]:
        """How often each symbol of the alphabet has been appended."""
        counts: list[int] = ffi.unpack(self._state.counts, self._state.alphabet)
        return counts


def alphabet_of(text: Bytes, strings: int) -> list[int]:
    """The symbols that occur in a collection's text."""
    present = np.zeros(SYMBOLS, np.uint8)
    lib.sdb_find_symbols(pointer(text), len(text), strings, pointer(present))
    symbols: list[int] = present.nonzero()[0].tolist()
    return symbols
