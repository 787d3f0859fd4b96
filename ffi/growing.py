"""The index of a small collection that changes a little at a time. See `kernels/fm/growing.h`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.runtime import check
from suffixdb.ffi.vector import written


class Encoded(NamedTuple):
    record: bytes
    """The only one of the BWT."""
    sequence: list[Any]
    """What the head of a part says of that."""
    ends: bytes
    """As a layout stores them."""
    last_end: int


class SortedStrings:
    """Some strings and the order of their suffixes.

    The first of them are those of `before` whose byte in `kept` is 1, and are not sorted again.
    """

    def __init__(
        self, texts: Sequence[bytes], before: "SortedStrings | None" = None, kept: bytes = b""
    ) -> None:
        self.lengths = list(map(len, texts))
        self._text = b"\0".join([*texts, b""])
        rows = len(self._text)
        self._arrays = ffi.new("uint32_t[]", self.lengths), ffi.new("int32_t[]", rows)
        self._pointer: Any = ffi.new("sdb_sorted *", (len(texts), rows, *self._arrays))
        old = before._pointer if before else ffi.new("sdb_sorted *")
        if len(kept) != old.strings:
            raise ValueError("each earlier string is kept or not")
        check(lib.sdb_update_suffixes(old, kept, self._pointer, self._text))

    def encode(self, rate: int) -> Encoded:
        encoder, ends = ffi.new("sdb_encoder *"), ffi.new("uint32_t[]", len(self.lengths))
        record = written(lib.sdb_encode_sorted, self._pointer, self._text, rate, encoder, ends)
        size = encoder.alphabet
        alphabet, counts = ffi.unpack(encoder.symbols, size), ffi.unpack(encoder.counts, size)
        sequence = [alphabet, counts, encoder.sample_bits]
        return Encoded(record, sequence, ffi.buffer(ends)[:], ends[len(ends) - 1])
