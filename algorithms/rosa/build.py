"""Building RoSA: one sort of the text for the blocks, and one of its reverse for their index.

Only one array of four bytes a row is in memory at a time: the suffix array while it is sorted,
then its inverse. Every other large array is mapped from a scratch file.
"""

from array import array
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.layout import write_layout
from suffixdb.algorithms.parts import PartWriter
from suffixdb.algorithms.rosa.codes import common_jumps, fit_codes
from suffixdb.algorithms.rosa.condensed import BATCH, write_block_map, write_condensed
from suffixdb.algorithms.rosa.text import write_text
from suffixdb.algorithms.sparse import write_sparse
from suffixdb.algorithms.stretches import chunks
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.rosa import MAX_BLOCK
from suffixdb.ffi.rosa_build import ENCODER_BYTES, BlockEncoder, Blocks, SortedText
from suffixdb.ffi.sort import suffix_array

STAGE = "building rosa"
SMALL_ARRAY = 1 << 18
"""Bytes up to which an array is not worth a scratch file."""
FIXED_BYTES = ENCODER_BYTES + (8 << 20)
"""With the small arrays, the batches, and the unfinished record of each column."""


def memory_needed(rows: int, strings: int) -> int:
    # The sorter takes 4.5 bytes a row at most. So does the largest sparse bitvector there can be.
    return max(rows * 19 // 4, strings * 16) + FIXED_BYTES


def build(
    collection: Collection, block: int, writer: PartWriter, workspace: Workspace
) -> dict[str, Any]:
    return _Build(collection, block, writer, workspace).run()


def _census(blocks: Blocks) -> dict[str, Any]:
    """The blocks and the pointers of each kind, and the blocks by the bit length of their size."""
    counts: Counter[str] = Counter()
    pointers: Counter[str] = Counter()
    histogram = np.zeros(MAX_BLOCK.bit_length() + 1, np.int64)
    for some in chunks(blocks.count, BATCH):
        table = blocks.table[some]
        sizes = np.diff(blocks.table["start"][some.start : some.stop + 1])
        reducible, single, terminal = table["delta_d"] > 0, sizes == 1, table["terminal"] > 0
        for kind, chosen in (
            ("singleton", single),
            ("reducible", reducible),
            ("irreducible", ~(single | reducible)),
            ("terminal", terminal),
            ("searchable_singleton", single & ~terminal),
        ):
            counts[kind] += int(chosen.sum())
            pointers[kind] += int(sizes[chosen].sum())
        histogram += np.bincount(np.frexp(sizes)[1], minlength=len(histogram))
    return {
        "kinds": {kind: [counts[kind], pointers[kind]] for kind in counts},
        "histogram": np.trim_zeros(histogram[1:], "b").tolist(),
    }


class _Build:
    PASSES = 5
    """Progress counts the rows once each: two sorts, two LCP arrays, and the records."""

    def __init__(
        self, collection: Collection, block: int, writer: PartWriter, workspace: Workspace
    ) -> None:
        self._collection = collection
        self._rows = collection.rows
        self._block = block
        self._writer = writer
        self._workspace = workspace
        self._done = 0
        self._head: dict[str, Any] = {"rows": self._rows, "block": block}

    def run(self) -> dict[str, Any]:
        self._advance(0)
        self._write_text()
        self._write_index(self._write_blocks())
        self._advance(0)
        return self._head

    def _advance(self, rows: int) -> None:
        self._done += rows
        self._workspace.report(STAGE, self._done, self.PASSES * self._rows)

    def _zeros(self, count: int, dtype: Any) -> NDArray[Any]:
        share = SMALL_ARRAY / max(self._workspace.memory, 1)
        return self._workspace.array(count, dtype, share=share)

    def _sorted(self, collection: Collection) -> SortedText:
        suffixes = self._zeros(self._rows, np.int32)
        suffixes[:] = suffix_array(collection.text, collection.ends)
        self._advance(self._rows)
        text = SortedText(collection.text, collection.ends, suffixes, self._block, self._zeros)
        self._advance(self._rows)
        return text

    def _reversed(self) -> Collection:
        """Every string backwards, and the last one first."""
        text = self._zeros(self._rows, np.uint8)
        text[:-1] = self._collection.text[-2::-1]
        ends = self._zeros(self._collection.strings, np.int64)
        np.subtract(self._rows - 2, self._collection.ends[-2::-1], out=ends[:-1])
        ends[-1] = self._rows - 1
        return Collection(text, ends)

    def _write_text(self) -> None:
        self._head["layout"] = list(write_layout(self._writer, self._collection.lengths(), 1))
        self._head |= write_text(self._writer, self._collection.text)

    def _write_blocks(self) -> Blocks:
        text = self._sorted(self._collection)
        blocks = text.form_blocks()
        self._head |= _census(blocks)
        jumps = self._head["jumps"] = common_jumps(text.suffixes)
        self._write_records(BlockEncoder(text, blocks, jumps), blocks)
        condensed = text.condense()
        del text
        self._head |= write_condensed(self._writer, "forward_", condensed, self._rows)
        return blocks

    def _write_records(self, encoder: BlockEncoder, blocks: Blocks) -> None:
        codes = fit_codes(encoder, self._rows)
        done, starts = encoder.done, blocks.table["start"]
        rows, entries, numbers = array("q", [0]), array("q", [0]), array("q", [0])
        for record in encoder.records(*codes):
            self._writer.add_record("blocks", record)
            rows.append(starts[done.blocks])
            entries.append(done.entries)
            numbers.append(done.blocks)
            self._advance(rows[-1] - rows[-2])
        for name, firsts in ("rows", rows), ("entries", entries), ("blocks", numbers):
            column, total = f"record_{name}", firsts.pop()
            self._head[column] = write_sparse(
                self._writer, column, [firsts], len(firsts), total + 1
            )
        self._head |= {
            "blocks": done.blocks,
            "entries": done.entries,
            "codes": list(codes),
            "stream_bits": [done.pointer_bits, done.tree_bits],
        }

    def _write_index(self, blocks: Blocks) -> None:
        text = self._sorted(self._reversed())
        text.mark_prefixes(blocks)
        condensed = text.condense()
        del text
        self._head |= write_condensed(self._writer, "", condensed, self._rows)
        singletons, entries = self._head["kinds"]["searchable_singleton"][0], self._head["entries"]
        numbering = blocks.number(
            condensed.marked, singletons, entries, entries.bit_length(), self._zeros
        )
        self._head |= write_block_map(self._writer, numbering)
