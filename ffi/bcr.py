"""The kernels of BCR and BCRext, and of their decode transforms."""

import os
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.occurrences import Allocate, PlainBwt, Struct, count_bytes
from suffixdb.ffi.runtime import Bytes, Int64s, UInt16s, check, pointer, pointers

SAMPLE = np.dtype([("row", np.int64), ("number", np.int64)])

_PAIR_SLACK = 8 * lib.SDB_BCR_CODES


def bytes_for(largest: int) -> int:
    return (largest.bit_length() + 7) // 8


class Input(Struct):
    """A collection, and dense codes for the symbols in it."""

    def __init__(self, text: Bytes, ends: Int64s, longest: int, rate: int) -> None:
        self.rows, self.strings, self.longest = len(text), len(ends), longest
        histogram = count_bytes(text)
        histogram[0] -= len(ends)
        self.symbols: UInt16s = np.append(0, np.flatnonzero(histogram) + 1).astype(np.uint16)
        """The symbol that each code stands for."""
        super().__init__(
            "sdb_bcr_input",
            text=text,
            ends=ends,
            rows=len(text),
            strings=len(ends),
            longest=longest,
            rate=rate,
            code=np.cumsum(histogram > 0).tolist(),
            codes=len(self.symbols),
        )


class Columns(Struct):
    """BCR at work. `codes` and `samples` are whole after the last iteration."""

    @staticmethod
    def memory_needed(rows: int, strings: int) -> int:
        """Two generations of the pairs (P, N), and the current column."""
        return strings * (2 * (bytes_for(rows) + bytes_for(strings)) + 2)

    def __init__(
        self, input: Input, first_samples: Int64s, sample_count: int, bwt: Allocate, disk: Allocate
    ) -> None:
        kind = np.uint16 if len(input.symbols) > 256 else np.uint8
        room = bwt(input.rows + lib.SDB_BCR_SLACK, kind)
        self.codes: NDArray[np.uint8 | np.uint16] = room[: input.rows]
        self.samples: NDArray[np.void] = disk(sample_count, SAMPLE)
        position_bytes, string_bytes = bytes_for(input.rows), bytes_for(input.strings)
        pair_room = input.strings * (position_bytes + string_bytes) + _PAIR_SLACK
        super().__init__(
            "sdb_bcr_state",
            input=input,
            first_samples=first_samples,
            columns=disk(input.rows - input.strings, np.uint8),
            current=np.zeros(input.strings, np.uint16),
            bwt=room.view(np.uint8),
            samples=ffi.from_buffer("sdb_bcr_sample[]", self.samples.view(np.uint8)),
            pairs=np.zeros(pair_room, np.uint8),
            next_pairs=np.zeros(pair_room, np.uint8),
            position_bytes=position_bytes,
            string_bytes=string_bytes,
            sample_count=sample_count,
        )
        check(lib.sdb_bcr_start(self.c))

    def iterate(self) -> int:
        """Run the next iteration and return the rows so far."""
        check(lib.sdb_bcr_iterate(self.c))
        return len(self.codes) - int(self.c.bwt_start)


class Files(NamedTuple):
    runs: IO[bytes]
    strings: IO[bytes]
    samples: IO[bytes]


class External(Struct):
    """BCRext at work."""

    def __init__(self, input: Input, files: Files) -> None:
        largest_code = len(input.symbols) - 1
        self.code_bits = largest_code.bit_length()
        self.run_type = np.dtype(np.uint8 if self.code_bits <= 5 else np.uint16)
        super().__init__(
            "sdb_bcr_external",
            input=input,
            position_bytes=bytes_for(input.rows),
            length_bytes=bytes_for(input.longest),
            number_bytes=bytes_for(input.rows) if input.c.rate else 0,
            symbol_bits=max(largest_code - 1, 0).bit_length(),
            code_bits=self.code_bits,
            run_bytes=self.run_type.itemsize,
        )
        self._check(lib.sdb_bcr_external_start(self.c, _descriptors(files)))

    def iterate(self, old: Files, new: Files) -> int:
        """Run the next iteration, into empty files, and return the rows so far."""
        self._check(lib.sdb_bcr_external_iterate(self.c, _descriptors(old), _descriptors(new)))
        return int(self.c.rows)

    def _check(self, status: int) -> None:
        if self.c.error:
            raise OSError(self.c.error, os.strerror(self.c.error))
        check(status)


def _descriptors(files: Files) -> object:
    return ffi.new("sdb_bcr_files *", [file.fileno() for file in files])


class Decoder(Struct):
    """Walks strings of a plain BWT. Threads may share it."""

    WALKER_BYTES = 48

    def __init__(self, bwt: PlainBwt) -> None:
        part_of = np.zeros(256, np.uint8)
        part_of[bwt.parts] = np.arange(len(bwt.parts))
        super().__init__(
            "sdb_bcr_bwt",
            table=bwt.table,
            marker=bwt.marker,
            part_count=len(bwt.parts),
            part_byte=bwt.parts,
            part_start=[*bwt.smaller[bwt.parts].tolist(), bwt.rows],
            part_of=part_of.tolist(),
        )

    def backward(self, first: int, places: Int64s, text: Bytes | None = None) -> None:
        check(lib.sdb_bcr_decode_backward(self.c, first, len(places), *pointers(places, text)))

    def forward(self, strings: Int64s, places: Int64s, text: Bytes | None = None) -> None:
        check(
            lib.sdb_bcr_decode_forward(
                self.c, pointer(strings), len(strings), *pointers(places, text)
            )
        )
