"""The files that `transform` writes. Each is made from the stream of rows (bwt-disk, section 4)."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import IO

import numpy as np
from numpy.lib.format import write_array_header_1_0

from suffixdb.algorithms.builders.base import Shape
from suffixdb.algorithms.builders.scratch import write_at
from suffixdb.algorithms.builders.spooled_text import SpooledText
from suffixdb.algorithms.builders.text import first_samples, windows
from suffixdb.algorithms.plain_bwt import Alphabet, would_be_misread
from suffixdb.ffi.bwt_disk import WideRows
from suffixdb.ffi.occurrences import count_smaller
from suffixdb.ffi.runtime import Int64s
from suffixdb.transforms.job import Job


@dataclass
class Result:
    job: Job
    text: SpooledText
    shape: Shape
    build: Callable[[int], Iterator[WideRows]]
    """Gives the rows, with samples at that rate."""
    alphabet: Alphabet
    histogram: Int64s
    """Of the bytes of `text`, which are places in the alphabet if that lists its letters."""
    sample_rate: int
    k: int | None
    """If the rows are sorted by only so many symbols."""


def write_bwt(result: Result) -> None:
    letters = result.alphabet.letters or bytes(range(256))
    byte_of_symbol = np.array([result.alphabet.marker, *letters], np.uint8)
    file = result.job.output
    for rows in result.build(0):
        file.write(byte_of_symbol[rows.symbols].data)
    file.flush()
    if result.shape.rows and would_be_misread(
        np.memmap(file, np.uint8, "r"), result.alphabet, result.k, result.job.workspace
    ):
        file.seek(0, os.SEEK_END)
        file.write(b"\n")


def write_suffix_array(result: Result) -> None:
    """Theorem 4.2. When every position is a sample, its number is the position."""
    _write_header(result.job.output, result.shape.rows)
    for rows in result.build(1):
        result.job.output.write(rows.samples.data)


def write_psi(result: Result) -> None:
    """Theorem 4.3. The Ψ of the rows that start with a byte lists the rows where the BWT has it.

    So the passes carry only the compressed BWT, and Ψ is written once, as one ascending stream
    for each byte. A marker is followed by the start of the next string, which is sampled.
    """
    file, shape = result.job.output, result.shape
    _write_header(file, shape.rows)
    file.flush()
    offsets = file.tell() + 8 * (shape.strings + count_smaller(result.histogram))
    after_markers = result.job.workspace.array(shape.strings, np.int64, share=0)
    row = 0
    for symbols, sampled, strings in result.build(shape.longest + 1):
        after_markers[strings - 1] = sampled.astype(np.int64) + row
        rows = np.argsort(symbols, kind="stable") + row
        counts = np.bincount(symbols, minlength=257)
        bounds = np.cumsum(counts)
        for byte in np.flatnonzero(counts[1:]):
            write_at(file, int(offsets[byte]), rows[bounds[byte] : bounds[byte + 1]].data)
        offsets += 8 * counts[1:]
        row += len(symbols)
    for start, stop in windows(0, shape.strings):
        file.write(after_markers[start:stop].data)


def write_samples(result: Result) -> None:
    """Theorem 4.4: (row, position) pairs, in the order of their rows."""
    ends = result.text.ends(replace(result.job.workspace, memory=0))
    firsts = first_samples(ends, result.sample_rate, result.job.workspace)
    _write_header(result.job.output, int(firsts[-1]), 2)
    row = 0
    for symbols, sampled, numbers in result.build(result.sample_rate):
        strings = np.searchsorted(firsts, numbers, "right") - 1
        starts = np.where(strings > 0, ends[strings - 1] + 1, 0)
        positions = starts + (numbers - firsts[strings]) * result.sample_rate
        pairs = np.column_stack((sampled.astype(np.int64) + row, positions))
        result.job.output.write(pairs.tobytes())
        row += len(symbols)


def _write_header(file: IO[bytes], *shape: int) -> None:
    header = {"descr": "<i8", "fortran_order": False, "shape": shape}
    write_array_header_1_0(file, header)  # type: ignore[no-untyped-call, unused-ignore]
