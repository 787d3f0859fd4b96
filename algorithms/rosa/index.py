"""Answering queries from a stored RoSA."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from suffixdb.algorithms.indexes.base import Places, Region, size_histogram
from suffixdb.algorithms.layout import open_layout
from suffixdb.algorithms.parts import Part, bounded, decoding
from suffixdb.algorithms.rosa.condensed import open_condensed
from suffixdb.algorithms.sparse import open_sparse
from suffixdb.ffi.rosa import MAX_BLOCK, Found, Searcher
from suffixdb.ffi.runtime import Int64s, UInt32s
from suffixdb.ffi.sort import MAX_ROWS

KINDS = ("irreducible", "reducible", "singleton")
FIRST_BATCH = 1024
LAST_BATCH = 1 << 17
SHOWN_PREFIX = 64
SHOWN_POINTERS = 8

_FIRSTS = ("record_rows", "record_entries", "record_blocks", "record_cells")
_SPARSE = ("bm", "min_depth", "singles", *_FIRSTS)
_PLAIN = ("pointers", "singletons", "blocks", "text")
_ON_DISK = frozenset(("blocks", "text", "record_blocks"))


def _growing(count: int) -> Iterator[tuple[int, int]]:
    """The start and the size of each batch."""
    start, size = 0, FIRST_BATCH
    while start < count:
        yield start, min(size, count - start)
        start, size = start + size, min(16 * size, LAST_BATCH)


class RosaIndex:
    def __init__(self, part: Part) -> None:
        self._part = part
        head = part.head
        with decoding("a rosa index"):
            self._rows = bounded(head["rows"], 1, MAX_ROWS)
            self._block = bounded(head["block"], 1, MAX_BLOCK)
            self._blocks = bounded(head["blocks"], 1, self._rows)
            entry_bits = bounded(head["entries"], 0, self._blocks).bit_length()
            self._layout = open_layout(part, head["layout"])
            bounded(self._layout.shape.size, self._rows, self._rows)
            sparse = {name: open_sparse(part, name, head[name]) for name in _SPARSE}
            bounded(sparse["record_rows"].universe, self._rows + 1, self._rows + 1)
            self.suffix_array = self._searcher = Searcher(
                {"rows": self._rows, "block": self._block, "entry_bits": entry_bits},
                {
                    "reversed": open_condensed(part, ""),
                    "forward": open_condensed(part, "forward_"),
                    "layout": self._layout,
                    **sparse,
                    **{name: part.column(name) for name in _PLAIN},
                },
                [(base, width) for base, width in head["jumps"]],
                *head["codes"],
                *head["text_code"],
            )

    def rows(self, pattern: bytes) -> tuple[int, int]:
        found = self._searcher.find(pattern, True)
        return found.row, found.row + found.count

    def count(self, pattern: bytes, region: Region | None = None) -> int:
        if region is None:
            return self._searcher.find(pattern, False).count
        return sum(map(len, self._positions(self._searcher.find(pattern, True), region)))

    def places(
        self, pattern: bytes, region: Region | None = None, *, ordered: bool = False
    ) -> Iterator[Places]:
        found = self._searcher.find(pattern, True)
        if region is None and (found.count == 1 or not ordered):
            if 0 < found.count <= FIRST_BATCH:
                yield Places(*self._searcher.places(found.source, found.shift, found.count))
                return
            for start, size in _growing(found.count):
                yield Places(*self._searcher.places(found.source + start, found.shift, size))
            return
        batches = self._positions(found, region)
        for positions in self._in_text_order(batches) if ordered else batches:
            yield Places(*self._layout.places(positions))

    def extract(self, strings: UInt32s, starts: Int64s, stops: Int64s) -> bytes:
        return self._searcher.extract(strings, starts, stops)

    def resident_columns(self) -> frozenset[str]:
        resident = self._part.shapes.keys() - _ON_DISK
        # A long run of one byte makes a singleton of nearly every row. They then stay on disk,
        # where reading one takes the place of reading a block.
        if self._part.column("singletons").size > max(self._rows // 32, 1 << 20):
            resident -= {"singletons"}
        return frozenset(resident)

    def summary(self) -> dict[str, Any]:
        head = self._part.head
        sizes = {name: size for name, (_, size) in self._part.shapes.items()}
        with decoding("a rosa index"):
            kinds = {kind: head["kinds"][kind] for kind in (*KINDS, "terminal")}
            stored = self._rows - kinds["reducible"][1]
            pointer_bits, tree_bits = head["stream_bits"]
            return {
                "block": self._block,
                "blocks": self._blocks,
                **{f"{kind}_blocks": int(blocks) for kind, (blocks, _) in kinds.items()},
                **{f"{kind}_share": kinds[kind][1] / self._rows for kind in KINDS},
                "bits_per_pointer": pointer_bits / stored,
                "tree_bits_per_pointer": tree_bits / stored,
                "resident_bytes": sum(sizes[name] for name in self.resident_columns()),
                "block_bytes": sizes["blocks"],
                "text_bytes": sizes["text"],
                "bytes": sum(sizes.values()),
                "size_histogram": size_histogram(head["histogram"][: MAX_BLOCK.bit_length()]),
            }

    def entries(self, table: str, start: int, stop: int) -> list[dict[str, Any]]:
        return [self._entry(number) for number in range(self.table_size(table))[start:stop]]

    def table_size(self, table: str) -> int:
        if table != "blocks":
            raise ValueError(f"a 'rosa' index has no table {table!r}; it has 'blocks'")
        return self._blocks

    def _entry(self, number: int) -> dict[str, Any]:
        block = self._searcher.block(number)
        pointers = self._searcher.positions(block.row, 0, min(block.size, SHOWN_POINTERS))
        strings, offsets = self._layout.places(pointers[:1])
        starts = offsets.astype(np.int64)
        prefix = self.extract(strings, starts, starts + min(block.depth, SHOWN_PREFIX))
        ending = "..." if block.depth > SHOWN_PREFIX else "$" if block.terminal else ""
        reducible = block.host != number
        return {
            "block": number,
            "row": block.row,
            "size": block.size,
            "depth": block.depth,
            "prefix": prefix.decode(errors="surrogateescape") + ending,
            "kind": "singleton" if block.size == 1 else "reducible" if reducible else "irreducible",
            "terminal": bool(block.terminal),
            "host": block.host if reducible else None,
            "delta_x": block.delta_x if reducible else None,
            "delta_d": block.delta_d if reducible else None,
            "record": block.record,
            "pointers": pointers.tolist(),
        }

    def _position(self, string: int, offset: int) -> int:
        """The first position that is not before this place, which need not exist."""
        if not 0 <= string < self._layout.shape.strings:
            return 0 if string < 0 else self._rows
        starts, lengths = self._layout.spans(np.array([string], np.uint32))
        return int(starts[0]) + min(max(offset, 0), int(lengths[0]))

    def _positions(self, found: Found, region: Region | None) -> Iterator[UInt32s]:
        """The pointers that lie in the region, in the order of their rows. No batch is empty."""
        if region is not None:
            low, high = self._position(*region.start), self._position(*region.stop)
        for start, size in _growing(found.count):
            positions = self._searcher.positions(found.source + start, found.shift, size)
            if region is not None:
                positions = positions[(positions >= low) & (positions < high)]
            if len(positions):
                yield positions

    @staticmethod
    def _in_text_order(batches: Iterator[UInt32s]) -> Iterator[UInt32s]:
        if listed := list(batches):
            positions = np.concatenate(listed)
            listed.clear()
            positions.sort()
            for start, size in _growing(len(positions)):
                yield positions[start : start + size]
