"""Fitting the prefix codes of tree nodes and pointers to a segment."""

import heapq

import numpy as np

from suffixdb.ffi.rosa_build import CODE_BITS, NODE_SYMBOLS, POINTER_SYMBOLS, BlockEncoder
from suffixdb.ffi.runtime import Int64s

SURVEY_ROWS = 1 << 20
SURVEYS = 2
"""Which symbol a pointer takes depends on the code, so the code is fitted more than once."""


def code_lengths(uses: Int64s) -> bytes:
    """A Huffman code for every symbol, used or not, flattened until no word is too long."""
    floor = max(1, int(uses.sum()) >> (CODE_BITS + 1))
    while True:
        lengths = bytearray(len(uses))
        trees = [(max(used, floor), [symbol]) for symbol, used in enumerate(uses.tolist())]
        heapq.heapify(trees)
        while len(trees) > 1:
            (light, some), (heavy, others) = heapq.heappop(trees), heapq.heappop(trees)
            for symbol in some + others:
                lengths[symbol] += 1
            heapq.heappush(trees, (light + heavy, some + others))
        if max(lengths) <= CODE_BITS:
            return bytes(lengths)
        floor += floor // 2 + 1


def fit_codes(encoder: BlockEncoder, rows: int) -> tuple[bytes, bytes]:
    """The codes of nodes and of pointers, from an even sample of the blocks."""
    uses = np.ones(NODE_SYMBOLS, np.int64), np.ones(POINTER_SYMBOLS, np.int64)
    uses[1][0] = POINTER_SYMBOLS  # start from pointers in full
    for _ in range(SURVEYS):
        uses = encoder.survey(code_lengths(uses[0]), code_lengths(uses[1]), rows // SURVEY_ROWS | 1)
    return code_lengths(uses[0]), code_lengths(uses[1])
