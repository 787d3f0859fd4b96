"""Storing the condensed BWT (section V-C) and its map to the blocks (section V-D)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.collection import Rows
from suffixdb.algorithms.layout import chunks
from suffixdb.algorithms.parts import Part, PartWriter
from suffixdb.algorithms.sequence import SequenceWriter, open_sequence
from suffixdb.algorithms.sparse import open_sparse, write_sparse
from suffixdb.ffi.rosa import CondensedBwt
from suffixdb.ffi.rosa_build import Condensed, Numbering
from suffixdb.ffi.runtime import Int64s, UInt32s
from suffixdb.ffi.wavelet import SYMBOLS

BATCH = 1 << 15


def batches(array: NDArray[Any]) -> Iterator[NDArray[Any]]:
    return (array[some] for some in chunks(len(array), BATCH))


def write_condensed(
    writer: PartWriter, prefix: str, condensed: Condensed, rows: int
) -> dict[str, Any]:
    """Columns bf, bl and cl. CC is the wavelet's own count of each symbol."""
    marked, sources = condensed
    present = np.zeros(SYMBOLS, np.bool_)
    for some in batches(sources):
        present[some.astype(np.uint16)] = True
    unsampled = np.empty(0, np.uint32)
    cl = (Rows(some.astype(np.uint16), unsampled, unsampled) for some in batches(sources))
    bl = (some >> np.uint64(16) for some in batches(sources))
    bf_name, bl_name, cl_name = (prefix + name for name in CondensedBwt._fields)
    return {
        bf_name: write_sparse(writer, bf_name, batches(marked), len(marked), rows + 1),
        bl_name: write_sparse(writer, bl_name, bl, len(sources), rows),
        cl_name: SequenceWriter(np.flatnonzero(present).tolist()).write(writer, cl_name, cl),
    }


def open_condensed(part: Part, prefix: str) -> CondensedBwt:
    bf, bl, cl = (prefix + name for name in CondensedBwt._fields)
    return CondensedBwt(
        open_sparse(part, bf, part.head[bf]),
        open_sparse(part, bl, part.head[bl]),
        open_sequence(part, cl, part.head[cl]),
    )


def _running_sums(values: UInt32s) -> Iterator[Int64s]:
    sums = np.zeros(1, np.int64)
    yield sums
    for some in batches(values):
        sums = sums[-1] + some.cumsum(dtype=np.int64)
        yield sums


def write_block_map(writer: PartWriter, numbering: Numbering) -> dict[str, Any]:
    """What leads from an interval of the reversed text to a singleton or to a record's entry."""
    reached, min_depth, singles, singletons, pointers = numbering
    marks, blocks = len(reached), int(reached[-1])
    sums, total = _running_sums(min_depth), int(min_depth.sum(dtype=np.int64))
    writer.append("singletons", singletons)
    writer.append("pointers", pointers)
    return {
        "bm": write_sparse(writer, "bm", batches(reached), marks, blocks + 1),
        "min_depth": write_sparse(writer, "min_depth", sums, marks + 1, total + 1),
        "singles": write_sparse(writer, "singles", batches(singles), len(singles), blocks),
    }
