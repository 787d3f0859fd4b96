"""Reading a stored index."""

from collections.abc import Iterator
from itertools import starmap
from typing import Any

import numpy as np

from suffixdb.algorithms.indexes.base import Places, Region, size_histogram
from suffixdb.algorithms.k_bwt.build import INVERSE_SPACING
from suffixdb.algorithms.k_bwt.cost import CostModel
from suffixdb.algorithms.k_bwt.options import MAX_K
from suffixdb.algorithms.layout import open_layout
from suffixdb.algorithms.parts import Part, bounded, decoding
from suffixdb.algorithms.sequence import open_sequence
from suffixdb.ffi.column import Column
from suffixdb.ffi.k_bwt import EVERYWHERE, Inverse, KBwt, Theorem
from suffixdb.ffi.runtime import Int64s, UInt32s

TABLES = ("groups", "corrections")


def _open_theorem(part: Part, rows: int) -> Theorem:
    preceding, following, finals = (
        open_sequence(part, name, part.head[name]) for name in ("preceding", "following", "finals")
    )
    bounded(preceding.rows, 0, rows)
    bounded(following.rows, preceding.rows, preceding.rows)
    return Theorem(part.column("contexts"), preceding, following, finals)


def _shown(text: bytes, ends: bool) -> str:
    return text.decode(errors="surrogateescape") + ("$" if ends else "")


def _records(**columns: Any) -> list[dict[str, Any]]:
    lists = [c.tolist() if isinstance(c, np.ndarray) else c for c in columns.values()]
    return [dict(zip(columns, values, strict=True)) for values in zip(*lists, strict=True)]


class KgramIndex:
    suffix_array = None

    def __init__(self, part: Part) -> None:
        self._part = part
        head = part.head
        with decoding("a kgram index"):
            self.k = bounded(head["k"], 1, MAX_K)
            self._lf: str = head["lf"]
            self._layout = layout = open_layout(part, head["layout"])
            bounded(layout.shape.rate, 1, INVERSE_SPACING)
            transform = open_sequence(part, "transform", head["transform"])
            self._rows = rows = bounded(transform.rows, layout.shape.strings, layout.shape.size)
            self._classes = [bounded(count, 0, rows) for count in head["groups"]]
            bounded(len(self._classes), 1, rows.bit_length())
            self._groups = bounded(sum(self._classes), 1, rows)
            self.cost = CostModel(self.k, self._lf, layout.shape, rows, self._classes)
            stride, row_bits = head["inverse"]
            inverse = Inverse(
                bounded(stride, 1, INVERSE_SPACING),
                bounded(row_bits, 1, 32),
                part.column("inverse"),
            )
            lf: Column | Theorem = (
                _open_theorem(part, rows) if self._lf == "wavelets" else part.column("corrections")
            )
        self.kernel = KBwt(self.k, transform, part.column("groups"), lf, inverse, layout)

    def rows(self, pattern: bytes) -> tuple[int, int] | None:
        """Up to k bytes, the rows are those of the full BWT, though in another order (Lemma 1)."""
        return self.kernel.rows(pattern) if len(pattern) <= self.k else None

    def count(self, pattern: bytes, region: Region | None = None) -> int:
        return self.kernel.count(pattern, region or EVERYWHERE)

    def places(
        self, pattern: bytes, region: Region | None = None, *, ordered: bool = False
    ) -> Iterator[Places]:
        return starmap(Places, self.kernel.places(pattern, region or EVERYWHERE, ordered))

    def extract(self, strings: UInt32s, starts: Int64s, stops: Int64s) -> bytes:
        return self.kernel.extract(strings, starts, stops)

    def resident_columns(self) -> frozenset[str]:
        return frozenset()

    def summary(self) -> dict[str, Any]:
        return {
            "k": self.k,
            "lf": self._lf,
            "rows": self._rows,
            "sample_rate": self._layout.shape.rate,
            "groups": self._groups,
            "trivial_groups": self._classes[0],
            "bytes": {name: size for name, (_, size) in self._part.shapes.items()},
            "size_histogram": size_histogram(self._classes),
        }

    def table_size(self, table: str) -> int:
        if table not in TABLES:
            raise ValueError(f"the table is {table!r}, not one of {', '.join(TABLES)}")
        return self._groups if table == "groups" else self._rows

    def entries(self, table: str, start: int, stop: int) -> list[dict[str, Any]]:
        numbers = range(self.table_size(table))[start:stop]
        if not numbers:
            return []
        return self._list_groups(numbers) if table == "groups" else self._list_rows(numbers)

    def _list_groups(self, numbers: range) -> list[dict[str, Any]]:
        bounds = self.kernel.group_starts(numbers.start, len(numbers) + 1)
        bounded(int(bounds[-2]), 0, self._rows - 1)
        strings, offsets = self._layout.places(self.kernel.describe(bounds[:-1]).positions)
        starts = offsets.astype(np.int64)
        stops = np.minimum(starts + self.k, self._layout.spans(strings)[1])
        text, sizes = self.extract(strings, starts, stops), stops - starts
        grams = [text[end - size : end] for end, size in zip(sizes.cumsum(), sizes, strict=True)]
        return _records(
            group=numbers,
            gram=[_shown(gram, len(gram) < self.k) for gram in grams],
            row=bounds[:-1],
            size=np.diff(bounds),
            first_string=strings,
            first_offset=offsets,
        )

    def _list_rows(self, rows: range) -> list[dict[str, Any]]:
        """Figure 4: how far the exact LF lies from where Equation 1 leads."""
        found = self.kernel.describe(np.arange(rows.start, rows.stop, dtype=np.uint32))
        strings, offsets = self._layout.places(found.positions)
        return _records(
            row=rows,
            symbol=[_shown(bytes([s - 1] if s else []), not s) for s in found.symbols.tolist()],
            string=strings,
            offset=offsets,
            lf_uncorrected=found.uncorrected,
            lf=found.exact,
            correction=found.exact.astype(np.int64) - found.uncorrected,
        )
