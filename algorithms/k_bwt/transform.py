"""The k-BWT of a collection, and its inverse (section V)."""

from collections.abc import Iterator

import numpy as np

from suffixdb.algorithms.collection import Collection, Rows
from suffixdb.algorithms.k_bwt.options import checked_k
from suffixdb.algorithms.sequence import MAX_ROWS
from suffixdb.algorithms.stretches import chunks
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi import k_bwt_sort
from suffixdb.ffi.errors import MemoryBudgetError
from suffixdb.ffi.k_bwt_sort import Bitmap, KSort
from suffixdb.ffi.runtime import UInt16s
from suffixdb.ffi.wavelet import RECORD_ROWS, alphabet_of

PRECEDING = -1
"""The shift from a row's position to its symbol in a transform."""


def check_rows(rows: int) -> None:
    if not 1 <= rows <= MAX_ROWS:
        raise ValueError(f"a k-BWT has from 1 to {MAX_ROWS:,} rows, not {rows:,}")


def sort_to(sort: KSort, depth: int, workspace: Workspace) -> None:
    while sort.depth < depth:
        workspace.report("sorting k-grams", sort.depth, depth)
        sort.deepen(min(depth - sort.depth, sort.most_symbols))


def read_rows(
    sort: KSort, shift: int, chosen: Bitmap | None, workspace: Workspace
) -> Iterator[Rows]:
    for some in chunks(sort.rows, RECORD_ROWS):
        workspace.report("writing k-grams", some.start, sort.rows)
        yield Rows(*sort.read(some.start, some.stop, shift, chosen))


def require_memory(rows: int, strings: int, memory: int, *, inverting: bool) -> None:
    """Both directions work in memory, where they also hold the text, the symbols and a file."""
    check_rows(rows)
    working = k_bwt_sort.INVERSE_BYTES * rows if inverting else KSort.memory_needed(rows)
    needed = working + 4 * rows + 8 * strings
    if needed > memory:
        raise MemoryBudgetError(
            f"a k-BWT of {rows:,} rows needs {needed:,} bytes and has {memory:,}; raise memory"
        )


def transform(collection: Collection, k: int, workspace: Workspace | None = None) -> UInt16s:
    """The symbol before each suffix, in the order of their first k symbols and then of the text."""
    check_rows(collection.rows)
    alphabet = alphabet_of(collection.text, collection.strings)
    sort = KSort(collection.text, collection.ends, alphabet, MAX_ROWS)
    sort_to(sort, checked_k(k), workspace := workspace or Workspace())
    symbols, done = np.empty(collection.rows, np.uint16), 0
    for rows in read_rows(sort, PRECEDING, None, workspace):
        symbols[done : done + len(rows.symbols)] = rows.symbols
        done += len(rows.symbols)
    return symbols


def invert(symbols: UInt16s, k: int) -> Collection:
    """The collection that has this transform. Its groups are worked out from the symbols."""
    check_rows(len(symbols))
    return Collection(*k_bwt_sort.invert(symbols, checked_k(k)))
