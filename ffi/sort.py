"""Suffix sorting by induction (SA-IS), in linear time."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from suffixdb.ffi._native import lib
from suffixdb.ffi.runtime import Bytes, Int64s, UInt16s, UInt32s, check, pointer

MAX_ROWS: int = lib.SDB_SORT_MAX_ROWS

_BATCH_ROWS = 1 << 18
_FIXED_BYTES = 8192


def suffix_array(text: Bytes, ends: Int64s) -> NDArray[np.int32]:
    """The suffix array of strings laid end to end, with their end markers at `ends`.

    Markers are zero bytes in `text`. They sort below every byte, and by position.
    """
    marks = _blank_marks(len(text))
    suffixes = np.empty(len(text), np.int32)
    check(
        lib.sdb_sort_suffixes(
            pointer(text), len(text), pointer(ends), len(ends), pointer(marks), pointer(suffixes)
        )
    )
    return suffixes


def suffix_array_of_integers(text: NDArray[np.int32], alphabet: int) -> NDArray[np.int32]:
    """The suffix array of symbols in [0, alphabet). The end of the text sorts first.

    It takes 4.25 bytes a suffix, the result included, and 8 a symbol of the alphabet.
    """
    _check_length(len(text))
    suffixes = np.empty(len(text), np.int32)
    check(lib.sdb_sort_integers(pointer(text), len(text), alphabet, pointer(suffixes)))
    return suffixes


def bwt_batches(text: Bytes, ends: Int64s, rate: int) -> Iterator[tuple[UInt16s, UInt32s, UInt32s]]:
    """The BWT in batches: symbols, the indexes of the sampled ones, and their samples' numbers.

    A `rate` of 0 asks for no samples. Each batch overwrites the one before.
    """
    if rate < 0:
        raise ValueError(f"the sample rate is {rate}; it cannot be negative")
    rows = len(text)
    marks = pointer(_blank_marks(rows))
    source = pointer(text)
    entries = pointer(np.empty(rows, np.uint32))
    check(lib.sdb_sort_bwt(source, rows, pointer(ends), len(ends), min(rate, rows), marks, entries))

    size = min(rows, _BATCH_ROWS)
    symbols = np.empty(size, np.uint16)
    sampled = np.empty(size, np.uint32)
    samples = np.empty(size, np.uint32)
    outputs = pointer(symbols), pointer(sampled), pointer(samples)
    for start in range(0, rows, _BATCH_ROWS):
        count = min(size, rows - start)
        found = lib.sdb_sort_read_rows(source, rows, marks, entries + start, count, *outputs)
        yield symbols[:count], sampled[:found], samples[:found]


def bwt_memory(rows: int) -> int:
    """The most bytes that `bwt_batches` holds at once, for any text and rate."""
    marks: int = 8 * lib.sdb_sort_mark_words(rows)
    while_sorting = rows // 4
    while_reading = (2 + 4 + 4) * min(rows, _BATCH_ROWS)
    return 4 * rows + marks + max(while_sorting, while_reading) + _FIXED_BYTES


def _blank_marks(rows: int) -> NDArray[np.uint64]:
    _check_length(rows)
    return np.zeros(lib.sdb_sort_mark_words(rows), np.uint64)


def _check_length(rows: int) -> None:
    if rows > MAX_ROWS:
        raise ValueError(f"cannot sort {rows:,} suffixes at once; the most is {MAX_ROWS:,}")
