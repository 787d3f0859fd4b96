"""The kernels that query RoSA. See `kernels/rosa/rosa.h`."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.column import Column
from suffixdb.ffi.errors import CorruptStoreError
from suffixdb.ffi.layout import Layout
from suffixdb.ffi.runtime import Int64s, UInt32s, check, pointer, pointers
from suffixdb.ffi.sparse import Sparse

MAX_BLOCK: int = lib.SDB_ROSA_MAX_BLOCK
SYMBOLS: int = lib.SDB_ROSA_SYMBOLS

_UINT32S = ffi.typeof("uint32_t[]")


def shape_cl(counts: list[int], column: Column | None = None) -> Any:
    cl = ffi.new("sdb_rosa_cl *")
    lib.sdb_rosa_shape_cl(cl, counts, column.pointer if column else ffi.NULL)
    return cl


class CondensedBwt:
    """`counts` says how often each symbol is in CL."""

    def __init__(self, bf: Sparse, bl: Sparse, cl: Column, counts: list[int]) -> None:
        if len(counts) != SYMBOLS or not bf.count == bl.count == sum(counts) + 1:
            raise CorruptStoreError("the parts of a condensed BWT differ in length")
        shaped = shape_cl(counts, cl)
        if shaped.size != cl.size:
            raise CorruptStoreError("a condensed BWT's counts do not agree with its records")
        self._held = bf, bl, cl
        self.pointer = bf.pointer, bl.pointer, shaped


class Found(Protocol):
    """A pattern's `count` rows from `row`. `source` and `shift` say where their pointers are."""

    row: int
    count: int
    source: int
    shift: int


class Block(NamedTuple):
    row: int
    size: int
    depth: int
    terminal: int
    record: int
    host: int
    delta_x: int
    delta_d: int


class Searcher:
    """`numbers` and `structures` are the fields of `sdb_rosa`, by name."""

    def __init__(
        self,
        numbers: Mapping[str, int],
        structures: Mapping[str, CondensedBwt | Sparse | Column | Layout],
        jumps: list[tuple[int, int]],
        node_code: bytes,
        pointer_code: bytes,
        text_code: bytes,
        pairs: bytes,
    ) -> None:
        self._held = structures
        fields = {name: held.pointer for name, held in structures.items()}
        self._rosa = rosa = ffi.new("sdb_rosa *", {**numbers, **fields})
        check(lib.sdb_rosa_make_rules(rosa.rows, jumps, len(jumps), rosa.rules))
        spellings = [*range(256), *np.frombuffer(pairs, np.uint16).tolist()]
        rosa.spellings = spellings
        for lengths, symbols, name in (
            (text_code, len(spellings), "text_code"),
            (node_code, lib.SDB_ROSA_NODE_SYMBOLS, "node_code"),
            (pointer_code, lib.SDB_ROSA_POINTER_SYMBOLS, "pointer_code"),
        ):
            if len(lengths) != symbols:
                raise CorruptStoreError(f"a stored code has {len(lengths)} symbols, not {symbols}")
            check(lib.sdb_rosa_make_code(lengths, symbols, ffi.addressof(rosa, name), ffi.NULL))
        self.pointer: Any = ffi.new("sdb_suffix_array *")
        lib.sdb_rosa_as_array(rosa, self.pointer)

    def find(self, pattern: bytes, want_rows: bool) -> Found:
        """Without `want_rows` only the count is meaningful."""
        found = lib.sdb_rosa_find(self._rosa, pattern, len(pattern), want_rows)
        if found.status:
            check(found.status)
        return found  # type: ignore[no-any-return]

    def positions(self, source: int, shift: int, count: int) -> UInt32s:
        out = np.empty(count, np.uint32)
        check(lib.sdb_rosa_pointers(self._rosa, source, shift, count, False, pointer(out)))
        return out

    def places(self, source: int, shift: int, count: int) -> tuple[UInt32s, UInt32s]:
        """The same positions as strings and offsets."""
        out = np.empty(2 * count, np.uint32)
        target = ffi.from_buffer(_UINT32S, out)
        if status := lib.sdb_rosa_pointers(self._rosa, source, shift, count, True, target):
            check(status)
        return out[count:], out[:count]

    def extract(self, strings: UInt32s, starts: Int64s, stops: Int64s) -> bytes:
        if not len(strings) == len(starts) == len(stops):
            raise ValueError("each stretch needs a string, a start and a stop")
        out = np.empty(int((stops - starts).sum()), np.uint8)
        arrays = pointers(*map(np.ascontiguousarray, (strings, starts, stops)), out)
        check(lib.sdb_rosa_extract(self._rosa, len(strings), *arrays, len(out)))
        return out.tobytes()

    def block(self, number: int) -> Block:
        out = ffi.new("sdb_rosa_description *")
        check(lib.sdb_rosa_describe(self._rosa, number, out))
        return Block(*(getattr(out, field) for field in Block._fields))
