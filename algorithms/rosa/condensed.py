"""Storing the condensed BWT (section V-C) and its map to the blocks (section V-D)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.parts import Part, PartWriter
from suffixdb.algorithms.sparse import open_sparse, write_fine, write_sparse
from suffixdb.algorithms.stretches import chunks
from suffixdb.ffi.rosa import CondensedBwt
from suffixdb.ffi.rosa_build import Condensed, Numbering
from suffixdb.ffi.runtime import Int64s, UInt32s

BATCH = 1 << 15
_NAMES = ("bf", "bl", "cl", "counts")


def batches(array: NDArray[Any]) -> Iterator[NDArray[Any]]:
    return (array[some] for some in chunks(len(array), BATCH))


def write_condensed(
    writer: PartWriter, prefix: str, condensed: Condensed, rows: int
) -> dict[str, Any]:
    marked = condensed.marked
    bf, bl, cl, cc = (prefix + name for name in _NAMES)
    write_fine(writer, cl, condensed.encode_cl())
    ranks = map(condensed.rank_bl, batches(marked))
    return {
        bf: write_sparse(writer, bf, batches(marked), len(marked), rows + 1),
        bl: write_sparse(writer, bl, ranks, len(marked), len(marked)),
        cc: condensed.counts.tolist(),
    }


def open_condensed(part: Part, prefix: str) -> CondensedBwt:
    bf, bl, cl, cc = (prefix + name for name in _NAMES)
    marks = open_sparse(part, bf, part.head[bf]), open_sparse(part, bl, part.head[bl])
    return CondensedBwt(*marks, part.column(cl), part.head[cc])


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
    write_fine(writer, "singletons", singletons.view(np.uint8))
    write_fine(writer, "pointers", pointers)
    return {
        "bm": write_sparse(writer, "bm", batches(reached), marks, blocks + 1),
        "min_depth": write_sparse(writer, "min_depth", sums, marks + 1, total + 1),
        "singles": write_sparse(writer, "singles", batches(singles), len(singles), blocks),
    }
