"""Storing ordered integers as a sparse bitvector: about 4 + log(universe / count) bits each."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from suffixdb.algorithms.parts import Part, PartWriter, decoding
from suffixdb.ffi.runtime import Bytes
from suffixdb.ffi.sparse import FINE_PAGE, Sparse, Zeros, encode_sparse


def write_fine(writer: PartWriter, column: str, data: Bytes) -> None:
    """Fill a finely paged column. See `kernels/fine.h`."""
    for start in range(0, len(data), FINE_PAGE):
        writer.add_record(column, data[start : start + FINE_PAGE].data)


def write_sparse(
    writer: PartWriter,
    column: str,
    batches: Iterable[ArrayLike],
    count: int,
    universe: int,
    zeros: Zeros = np.zeros,
) -> list[int]:
    """Fill the column with `count` values below `universe`, in order. A value may repeat.

    What this returns belongs in the part's head.
    """
    universe = max(universe, 1)
    write_fine(writer, column, encode_sparse(batches, count, universe, zeros))
    return [count, universe]


def open_sparse(part: Part, column: str, stored: list[int]) -> Sparse:
    with decoding("a sparse bitvector"):
        count, universe = stored
        return Sparse(part.column(column), count, universe)
