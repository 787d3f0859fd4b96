"""The k-BWT of a collection, and its inverse (section V)."""

from collections.abc import Iterator

import numpy as np

from suffixdb.algorithms.collection import Collection, Rows
from suffixdb.algorithms.k_bwt.options import checked_k
from suffixdb.algorithms.sequence import MAX_ROWS
from suffixdb.algorithms.stretches import chunks
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi import k_bwt_sort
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


def transform(collection: Collection, k: int) -> UInt16s:
    """The symbol before each suffix, in the order of their first k symbols and then of the text."""
    check_rows(collection.rows)
    alphabet = alphabet_of(collection.text, collection.strings)
    sort, workspace = KSort(collection.text, collection.ends, alphabet, MAX_ROWS), Workspace()
    sort_to(sort, checked_k(k), workspace)
    return np.concatenate([rows.symbols for rows in read_rows(sort, PRECEDING, None, workspace)])


def invert(symbols: UInt16s, k: int) -> Collection:
    """The collection that has this transform. Its groups are worked out from the symbols."""
    check_rows(len(symbols))
    return Collection(*k_bwt_sort.invert(symbols, checked_k(k)))
