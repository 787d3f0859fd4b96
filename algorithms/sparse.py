"""Storing ordered integers as a sparse bitvector: about 4 + log(universe / count) bits each."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from suffixdb.algorithms.parts import Part, PartWriter, decoding
from suffixdb.ffi.sparse import Sparse, encode_sparse


def write_sparse(
    writer: PartWriter, column: str, batches: Iterable[ArrayLike], count: int, universe: int
) -> list[int]:
    """Fill the column with `count` values below `universe`, in order. A value may repeat.

    What this returns belongs in the part's head.
    """
    universe = max(universe, 1)
    writer.append(column, encode_sparse(batches, count, universe))
    return [count, universe]


def open_sparse(part: Part, column: str, stored: list[int]) -> Sparse:
    with decoding("a sparse bitvector"):
        count, universe = stored
        return Sparse(part.column(column), count, universe)
