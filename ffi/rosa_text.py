"""Encoding RoSA's copy of the text. See `kernels/rosa/text_coder.h`."""

import numpy as np

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.runtime import Bytes, Int64s, UInt16s, check, pointer

CELL: int = lib.SDB_ROSA_CELL
SHARED_CELLS: int = lib.SDB_ROSA_SHARED_CELLS
MAX_PAIRS: int = lib.SDB_ROSA_TEXT_SYMBOLS - 256


class TextCoder:
    """`lengths` has that of each byte's codeword, and then that of each pair's."""

    def __init__(self, lengths: bytes, pairs: UInt16s) -> None:
        if len(lengths) != 256 + len(pairs):
            raise ValueError("each byte and each pair needs one length")
        self._symbols = len(lengths)
        self._coder = ffi.new("sdb_rosa_text_coder *")
        check(lib.sdb_rosa_set_text_code(self._coder, lengths, pointer(pairs), len(pairs)))

    def encode(self, text: Bytes) -> tuple[bytes, int]:
        """A record of the first cells of `text`, and how many those are."""
        cells = lib.sdb_rosa_encode_text(self._coder, pointer(text), len(text))
        return ffi.buffer(self._coder.record, self._coder.size)[:], cells

    def uses(self) -> Int64s:
        """How often each symbol has been written."""
        return np.array(ffi.unpack(self._coder.uses, self._symbols), np.int64)
