"""Suffix sorting by induction."""

import numpy as np
from numpy.typing import NDArray

from suffixdb.ffi._native import lib
from suffixdb.ffi.runtime import Bytes, Int64s, check, pointer

MAX_ROWS = 2**30


def suffix_array(text: Bytes, ends: Int64s) -> NDArray[np.int32]:
    """The suffix array of strings laid end to end, with their end markers at `ends`."""
    symbols = text.astype(np.int32) + len(ends)
    symbols[ends] = np.arange(len(ends))
    return suffix_array_of_integers(symbols, len(ends) + 256)


def suffix_array_of_integers(text: NDArray[np.int32], alphabet: int) -> NDArray[np.int32]:
    """The suffix array of symbols in [0, alphabet). The end of the text sorts first."""
    suffixes = np.empty(len(text), np.int32)
    check(lib.sdb_sort_integers(pointer(text), len(text), alphabet, pointer(suffixes)))
    return suffixes
