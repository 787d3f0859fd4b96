"""Fitting the prefix codes of tree nodes and pointers to a segment."""

import heapq

import numpy as np
from numpy.typing import NDArray

from suffixdb.ffi.rosa_build import (
    CODE_BITS,
    MAX_JUMPS,
    NODE_SYMBOLS,
    POINTER_SYMBOLS,
    BlockEncoder,
)
from suffixdb.ffi.runtime import Int64s

SURVEY_ROWS = 1 << 20
SURVEYS = 2
"""Which symbol a pointer takes depends on the code, so the code is fitted more than once."""
JUMP_SAMPLE = 1 << 13
JUMP_WIDTHS = np.array([0, 2, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16])[:, None]
LEAST_SAVING = 0.01
"""Bits a pointer, over the whole segment, that a jump must save."""


def common_jumps(suffixes: NDArray[np.int32]) -> list[tuple[int, int]]:
    """Ranges (least step, bits) that many steps between neighbouring pointers fall in.

    In versions of one text, a suffix sorts next to its twins, which lie whole versions away.
    """
    gap = len(suffixes) // JUMP_SAMPLE
    if gap < 8:
        return []
    rows = np.arange(JUMP_SAMPLE) * gap
    rows += np.arange(JUMP_SAMPLE) ** 2 // 7 % (gap - 1)  # off the beat of any number of versions
    steps = np.sort(suffixes[rows + 1].astype(np.int64) - suffixes[rows])
    jumps: list[tuple[int, int]] = []
    while len(steps) and len(jumps) < MAX_JUMPS:
        covered = steps.searchsorted(steps + (1 << JUMP_WIDTHS)) - np.arange(len(steps))
        plain_bits = np.log2(np.abs(steps) + 1) + 1
        savings = (covered - 1) * (plain_bits - JUMP_WIDTHS - np.log2(JUMP_SAMPLE / covered))
        width, first = np.unravel_index(savings.argmax(), savings.shape)
        if savings[width, first] < LEAST_SAVING * JUMP_SAMPLE:
            break
        bits, some = int(JUMP_WIDTHS[width, 0]), slice(first, first + covered[width, first])
        slack = (1 << bits) - 1 - int(steps[some][-1] - steps[first])
        jumps.append((int(steps[first]) - slack // 2, bits))
        steps = np.delete(steps, some)
    return sorted(jumps)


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
