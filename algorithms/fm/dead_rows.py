"""The parts that hold a segment's dead rows: plain runs, sparse bitvectors, and one bitvector."""

from collections.abc import Iterator, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from suffixdb.algorithms.parts import Part, bounded
from suffixdb.algorithms.sparse import open_sparse
from suffixdb.algorithms.stretches import chunks
from suffixdb.ffi.dead import MAX_RUNS, DeadRows
from suffixdb.ffi.runtime import Buffer, UInt32s
from suffixdb.ffi.sparse import Sparse

PLAIN, SPARSE, BITS = "rows", "sparse", "bits"

_opened: WeakKeyDictionary[Part, Sparse] = WeakKeyDictionary()


class _Recent:
    """The one record of a run that is too short to be worth a stored part."""

    def __init__(self, rows: bytes) -> None:
        self.rows = rows

    def read(self, column: str, number: int) -> Buffer:
        return self.rows


def recent_run(rows: bytes) -> tuple[Part, ...]:
    """A plain run of these ascending rows, or none, as a part in memory. It comes last among a
    segment's parts, and whoever stores those keeps its `recent_rows`."""
    if not rows:
        return ()
    part = Part(_Recent(rows), {"dead": len(rows) // 4, "columns": {PLAIN: (1, len(rows))}})
    part.column(PLAIN).publish(0)
    return (part,)


def recent_rows(parts: Sequence[Part]) -> bytes:
    return last.rows if parts and isinstance(last := parts[-1].source, _Recent) else b""


def kind_of(part: Part) -> str:
    """The name of its one column."""
    return BITS if BITS in part.shapes else SPARSE if SPARSE in part.shapes else PLAIN


def sparse_of(part: Part, rows: int) -> Sparse:
    """Opened once, since every removal from the segment asks again."""
    sparse = _opened.get(part)
    if sparse is None or sparse.universe != rows:
        shape = [bounded(part.head.get("dead"), 1, rows), rows]
        sparse = _opened[part] = open_sparse(part, SPARSE, shape)
    return sparse


def rows_in_run(part: Part, rows: int) -> Iterator[UInt32s]:
    """The ascending rows of a part that is not the bitvector, in a segment of `rows`."""
    if kind_of(part) == PLAIN:
        return iter([part.column(PLAIN).array(np.uint32)])
    sparse = sparse_of(part, rows)
    return map(sparse.values, chunks(sparse.count))


def open_dead_rows(parts: Sequence[Part], rows: int) -> DeadRows:
    """What some parts make together, in a segment of `rows`."""
    bits, runs, sparse, total = [], [], [], 0
    for part in parts:
        total += bounded(part.head.get("dead"), 1, rows)
        if (kind := kind_of(part)) == SPARSE:
            sparse.append(sparse_of(part, rows))
        elif kind == BITS:
            bits.append(part.column(BITS))
        else:
            runs.append(part.column(PLAIN))
            bounded(runs[-1].size, 0, 4 * rows)
    bounded(len(bits), 0, 1)
    bounded(len(runs) + len(sparse), 0, MAX_RUNS)
    return DeadRows(bounded(total, 0, rows), bits[0] if bits else None, runs, sparse)
